import { literalText, unsupported } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { words } from "../guard/allowed.js";
import { isInteger } from "./expression-types.js";
import { shifted } from "./intervals.js";
import type { Operands } from "./operands.js";
import { quoteText } from "./quoting.js";
import { isKeptAsText } from "./types.js";

export const COMPARISONS = words("= <> < > <= >=");
const ARITHMETIC = words("+ - * % & | << >>");

export function writeOperation(operator: string, left: Node | undefined, right: Node, operands: Operands): string {
  const { write, typeOf } = operands;
  if (!left) return /^[+-]$/.test(operator) ? `${operator} ${write(right)}` : unsupported(`the operator ${operator}`);
  const [leftType, rightType] = [typeOf(left), typeOf(right)];
  const has = (pattern: RegExp) => [leftType, rightType].find((type) => type && pattern.test(type.name));
  const [first, second] = [() => write(left, rightType), () => write(right, leftType)];
  if (operator === "=" || operator === "<>") {
    // MySQL 8 would take the text of a document for one JSON string.
    const side = (sql: string) =>
      operands.draft.flavor === "MySQL 8" && has(/^jsonb$/) ? `cast(${sql} as json)` : sql;
    return `${side(first())} ${operator} ${side(second())}`;
  }
  if (/^(->>?|#>>?|\?|@>|<@)$/.test(operator) && !has(/^array$/)) return jsonOperation(operator, left, right, operands);
  if (/^[+-]$/.test(operator) && has(/^(date|time|interval)/)) return timeOperation(operator, left, right, operands);

  // MySQL would take these for strings, and order an enum by its labels' spelling.
  const foreign = [leftType, rightType].find(
    (type) => type && (isKeptAsText(type) || /^json/.test(type.name) || (type.name === "enum" && !type.mysql)),
  );
  if (foreign && !(foreign.name === "enum" && operator === "||"))
    unsupported(`the operator ${operator} on ${foreign.name}`);
  if (COMPARISONS.has(operator)) return `${first()} ${operator} ${second()}`;
  if (ARITHMETIC.has(operator)) return `${write(left)} ${operator} ${write(right)}`;
  if (operator === "||") return `concat(${first()}, ${second()})`;
  if (operator === "^") return `pow(${write(left)}, ${write(right)})`;
  if (/^!?~~$/.test(operator)) return `${write(left)} ${operator === "~~" ? "like" : "not like"} ${write(right)}`;
  if (/^!?~\*?$/.test(operator)) {
    const pattern = `concat('(?${operator.endsWith("*") ? "" : "-"}i)', ${write(right)})`;
    return `${write(left)} ${operator.startsWith("!") ? "not " : ""}regexp ${pattern}`;
  }
  if (operator !== "/") unsupported(`the operator ${operator}`);
  if (operands.draft.context.input.syntax === "mysql") return `${write(left)} / ${write(right)}`;
  // Outside a file for MySQL, 7 / 2 is 3.
  const integers = [leftType, rightType].map(isInteger);
  if (!integers.includes(false) && integers.includes(undefined))
    unsupported("a division whose operands need a cast to show their type");
  return `${write(left)} ${integers.includes(false) ? "/" : "div"} ${write(right)}`;
}

function timeOperation(sign: string, left: Node, right: Node, operands: Operands): string {
  const { write, typeOf } = operands;
  const [leftType, rightType] = [typeOf(left), typeOf(right)];
  if (leftType?.name === "date" && isInteger(rightType)) return `${write(left)} ${sign} interval (${write(right)}) day`;
  if (leftType?.name === "date" && rightType?.name === "date") return `datediff(${write(left)}, ${write(right)})`;
  if (rightType && /^(date|time)/.test(rightType.name)) {
    return sign === "+"
      ? timeOperation(sign, right, left, operands)
      : unsupported("the time between two moments as an interval");
  }
  return leftType?.name === "interval" ? unsupported("arithmetic on intervals") : shifted(left, sign, right, operands);
}

function jsonOperation(operator: string, left: Node, right: Node, operands: Operands): string {
  const { write } = operands;
  if (operator === "@>") return `json_contains(${write(left)}, ${write(right)})`;
  if (operator === "<@") return `json_contains(${write(right)}, ${write(left)})`;
  const path = jsonPath(right, operator.startsWith("#"));
  if (operator === "?") return `json_contains_path(${write(left)}, 'one', ${path})`;
  const found = `json_extract(${write(left)}, ${path})`;
  return operator.endsWith(">>") ? `if(json_type(${found}) = 'NULL', null, json_unquote(${found}))` : found;
}

/** @param isList it is written as '{a,0}' and not as one key */
export function jsonPath(node: Node, isList: boolean): string {
  if ("TypeCast" in node) return jsonPath(node.TypeCast.arg as Node, isList);
  if (!("A_Const" in node)) unsupported("a JSON key that is not a constant");
  const text = literalText(node);
  if (!isList && /^\$([.[]|$)/.test(text)) return quoteText(text);
  if (isList && !/^\{[^"\\{}]*\}$/.test(text)) unsupported(`the JSON path ${text}`);
  const keys = isList
    ? text
        .slice(1, -1)
        .split(",")
        .map((key) => key.trim())
    : [text];
  const isPosition = (key: string) => (isList || !node.A_Const.sval) && /^-?\d+$/.test(key);
  if (keys.some((key) => isPosition(key) && key.startsWith("-")))
    unsupported("a position from the end of a JSON array");
  return quoteText(`$${keys.map((key) => (isPosition(key) ? `[${key}]` : `.${JSON.stringify(key)}`)).join("")}`);
}
