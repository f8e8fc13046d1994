/** Expressions in MySQL's SQL, with the meaning that they have in PostgreSQL's. */
import type { TypeName } from "@mvcc-lab/core";
import {
  constructName,
  type Fields,
  lastName,
  literalText,
  only,
  refuse,
  resolveType,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { words } from "../guard/allowed.js";
import { columnName } from "./known-schema.js";
import { quoteName, quoteText } from "./quoting.js";

/** What an expression needs of the statement around it. */
export interface Surroundings {
  subquery(node: Node): string;
  /** Call it in the order of the text, once for each time that the parameter is written. */
  placeholder(parameter: number): string;
  typeOfParameter(parameter: number): TypeName | undefined;
  typeOfColumn(column: string): TypeName | undefined;
}

const SAME_OPERATORS = words("+ - * % = <> < > <= >= & | << >>");
const SAME_FUNCTIONS = words(`
  count sum avg min max abs sign round floor ceil ceiling mod power pow sqrt exp ln log10 sin cos pi rand
  char_length character_length octet_length lower upper substring substr left right ltrim rtrim lpad rpad repeat reverse
  replace ascii md5 concat_ws if ifnull date uuid sleep last_insert_id
`);
const RENAMED_FUNCTIONS = new Map(
  Object.entries({
    length: "char_length",
    strpos: "instr",
    position: "instr",
    btrim: "trim",
    log: "log10",
    random: "rand",
    pg_sleep: "sleep",
    gen_random_uuid: "uuid",
    bool_and: "min",
    every: "min",
    bool_or: "max",
  }),
);
const CLOCKS = words("now transaction_timestamp statement_timestamp clock_timestamp");
const CASTS: Partial<Record<TypeName, string>> = {
  smallint: "signed",
  integer: "signed",
  bigint: "signed",
  real: "float",
  double: "double",
  text: "char",
  varchar: "char",
  char: "char",
  date: "date",
  timestamp: "datetime(6)",
  timestamptz: "datetime(6)",
};

export class ExpressionWriter {
  constructor(private readonly around: Surroundings) {}

  readonly write = (node: Node | undefined): string => {
    if (!node) unsupported("an empty expression");
    if ("A_Const" in node) return constant(node);
    if ("ColumnRef" in node) return column(node.ColumnRef);
    if ("ParamRef" in node) return this.around.placeholder(node.ParamRef.number ?? 0);
    if ("SetToDefault" in node) return "default";
    if ("A_Expr" in node) return `(${this.infix(node.A_Expr)})`;
    if ("BoolExpr" in node) return `(${this.logic(node.BoolExpr)})`;
    if ("NullTest" in node) return this.test(node.NullTest.arg, node.NullTest.nulltesttype);
    if ("BooleanTest" in node) return this.test(node.BooleanTest.arg, node.BooleanTest.booltesttype);
    if ("TypeCast" in node) return this.cast(node.TypeCast);
    if ("FuncCall" in node) return this.call(node.FuncCall);
    if ("CaseExpr" in node) return this.choice(node.CaseExpr);
    if ("CoalesceExpr" in node) return `coalesce(${this.list(node.CoalesceExpr.args)})`;
    if ("MinMaxExpr" in node)
      return `${node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest"}(${this.list(node.MinMaxExpr.args)})`;
    if ("SubLink" in node) return this.sublink(node.SubLink);
    if ("SQLValueFunction" in node) return clock(node.SQLValueFunction);
    return refuse(node);
  };

  list(nodes: readonly Node[] = []): string {
    return nodes.map(this.write).join(", ");
  }

  private infix({ kind, name, lexpr, rexpr }: Fields<"A_Expr">): string {
    const { write } = this;
    const operator = lastName(name);
    const items = rexpr && "List" in rexpr ? (rexpr.List.items ?? []) : [];
    switch (kind) {
      case "AEXPR_OP":
        return this.operation(operator, lexpr, rexpr as Node);
      case "AEXPR_IN":
        return `${write(lexpr)} ${operator === "=" ? "in" : "not in"} (${this.list(items)})`;
      case "AEXPR_BETWEEN":
      case "AEXPR_NOT_BETWEEN":
        return `${write(lexpr)} ${operator.toLowerCase()} ${write(items[0])} and ${write(items[1])}`;
      case "AEXPR_LIKE":
        return `${write(lexpr)} ${operator === "~~" ? "like" : "not like"} ${write(rexpr)}`;
      case "AEXPR_DISTINCT":
        return `not (${write(lexpr)} <=> ${write(rexpr)})`;
      case "AEXPR_NOT_DISTINCT":
        return `${write(lexpr)} <=> ${write(rexpr)}`;
      case "AEXPR_NULLIF":
        return `nullif(${write(lexpr)}, ${write(rexpr)})`;
      default:
        return unsupported(constructName(`${kind}`.replace("AEXPR_", "")));
    }
  }

  private operation(operator: string, left: Node | undefined, right: Node): string {
    const { write } = this;
    if (!left) return /^[+-]$/.test(operator) ? `${operator} ${write(right)}` : unsupported(`the operator ${operator}`);
    if (operator === "||") return `concat(${write(left)}, ${write(right)})`;
    if (operator === "^") return `pow(${write(left)}, ${write(right)})`;
    if (operator === "/") return `${write(left)} ${this.dividesIntegers(left, right) ? "div" : "/"} ${write(right)}`;
    if (!SAME_OPERATORS.has(operator)) unsupported(`the operator ${operator}`);
    return `${write(left)} ${operator} ${(/^[+-]$/.test(operator) && interval(right)) || write(right)}`;
  }

  /** In the portable dialect 7 / 2 is 3, and in MySQL 3.5. */
  private dividesIntegers(left: Node, right: Node): boolean {
    return this.areIntegers([left, right]) ?? unsupported("a division whose operands need a cast to show their type");
  }

  /** Undefined if it cannot be told. */
  private areIntegers(nodes: readonly (Node | undefined)[]): boolean | undefined {
    const answers = nodes.map((node) => node && this.isInteger(node));
    return answers.includes(false) ? false : answers.every(Boolean) || undefined;
  }

  private isInteger(node: Node): boolean | undefined {
    const isIntegerType = (type: TypeName | undefined) => type && /int/.test(type) && type !== "interval";
    if ("A_Const" in node) return /^-?\d+$/.test(literalText(node));
    if ("ParamRef" in node) return isIntegerType(this.around.typeOfParameter(node.ParamRef.number ?? 0));
    if ("ColumnRef" in node) return isIntegerType(this.around.typeOfColumn(columnName(node) ?? ""));
    if ("TypeCast" in node) return isIntegerType(resolveType(node.TypeCast.typeName ?? {}).name);
    if ("CoalesceExpr" in node) return this.areIntegers(node.CoalesceExpr.args ?? []);
    if ("MinMaxExpr" in node) return this.areIntegers(node.MinMaxExpr.args ?? []);
    if ("A_Expr" in node) {
      const { name, rexpr, lexpr = rexpr } = node.A_Expr;
      return lastName(name) !== "^" && this.areIntegers([lexpr, rexpr]);
    }
    if (!("FuncCall" in node)) return undefined;
    const name = lastName(node.FuncCall.funcname);
    if (/^(count|\w*length)$/.test(name)) return true;
    if (/^(avg|rand|random|sqrt|pow|power|exp|ln|floor|ceil|round)$/.test(name)) return false;
    return /^(min|max|abs|mod)$/.test(name) ? this.areIntegers(node.FuncCall.args ?? []) : undefined;
  }

  private logic({ boolop, args = [] }: Fields<"BoolExpr">): string {
    if (boolop === "NOT_EXPR") return `not ${this.write(args[0])}`;
    return args.map(this.write).join(boolop === "AND_EXPR" ? " and " : " or ");
  }

  private test(argument: Node | undefined, test = ""): string {
    return `(${this.write(argument)} ${test.toLowerCase().replaceAll("_", " ")})`;
  }

  private cast({ arg, typeName = {} }: Fields<"TypeCast">): string {
    const { name, length, precision, scale } = resolveType(typeName);
    if (name === "boolean" && arg && this.isInteger(arg)) return `(${this.write(arg)} <> 0)`;
    if (name === "numeric" && precision) return `cast(${this.write(arg)} as decimal(${precision}, ${scale}))`;
    const target = CASTS[name] ?? unsupported(`a cast to ${name}`);
    return length ? `left(cast(${this.write(arg)} as char), ${length})` : `cast(${this.write(arg)} as ${target})`;
  }

  private call(call: Fields<"FuncCall">): string {
    only(call, "funcname", "args", "agg_star", "agg_distinct", "funcformat");
    const { args = [], agg_star: star, agg_distinct: distinct } = call;
    const name = lastName(call.funcname);
    if (CLOCKS.has(name)) return `now(${this.list(args) || 6})`;
    // MySQL's own gives null if any argument is.
    if (name === "concat") return `concat_ws('', ${this.list(args)})`;
    if (name === "random" && args.length === 2) {
      return `(${this.write(args[0])} + floor(rand() * (${this.write(args[1])} - ${this.write(args[0])} + 1)))`;
    }
    const known = SAME_FUNCTIONS.has(name) ? name : RENAMED_FUNCTIONS.get(name);
    if (!known) unsupported(`the function ${name}()`);
    return `${known}(${distinct ? "distinct " : ""}${star ? "*" : this.list(args)})`;
  }

  private choice({ arg, args, defresult }: Fields<"CaseExpr">): string {
    const { write } = this;
    const subject = arg ? write(arg) : "";
    const branches = unwrapAll(args, "CaseWhen").map(({ expr, result }) => `when ${write(expr)} then ${write(result)}`);
    return `(case ${subject} ${branches.join(" ")} ${defresult ? `else ${write(defresult)}` : ""} end)`;
  }

  private sublink({ subLinkType: kind, testexpr, operName, subselect }: Fields<"SubLink">): string {
    const query = () => `(${this.around.subquery(subselect as Node)})`;
    if (kind === "EXPR_SUBLINK") return query();
    if (kind === "EXISTS_SUBLINK") return `(exists ${query()})`;
    const operator = lastName(operName) || "=";
    if (!testexpr || !SAME_OPERATORS.has(operator)) unsupported("this kind of subquery");
    return `(${this.write(testexpr)} ${operator} ${kind === "ALL_SUBLINK" ? "all" : "any"} ${query()})`;
  }
}

export function constant(node: Node): string {
  const { isnull, sval, bsval } = unwrap(node, "A_Const");
  if (isnull) return "null";
  if (bsval) unsupported("a bit string");
  if (sval) return quoteText(literalText(node));
  const text = literalText(node).replaceAll("_", "");
  return /^(true|false|-?[\d.]+(e[+-]?\d+)?)$/i.test(text) ? text : unsupported(`the number ${text}`);
}

function column({ fields = [] }: Fields<"ColumnRef">): string {
  const [first, second] = fields.map((field) => ("A_Star" in field ? undefined : literalText(field)));
  if (first === undefined) return "*";
  if (fields.length === 1) return /^@@(\w+\.)?\w+$/.test(first) ? first : quoteName(first);
  if (first === "excluded" && second) return `values(${quoteName(second)})`;
  return `${quoteName(first)}.${second === undefined ? "*" : quoteName(second)}`;
}

function clock({ op = "SVFOP_USER", typmod = 0 }: Fields<"SQLValueFunction">): string {
  if (op === "SVFOP_CURRENT_DATE") return "current_date";
  return /TIMESTAMP/.test(op) ? `now(${typmod < 0 ? 6 : typmod})` : unsupported(constructName(op));
}

/** `interval '5 minutes'`, or a number times that, which is how the parser reads MySQL's `interval 5 minute`. */
function interval(node: Node, factor = "1"): string | undefined {
  if ("A_Expr" in node) {
    const { name, lexpr, rexpr } = node.A_Expr;
    return lastName(name) === "*" && lexpr && "A_Const" in lexpr ? interval(rexpr as Node, constant(lexpr)) : undefined;
  }
  if (!("TypeCast" in node) || lastName(node.TypeCast.typeName?.names) !== "interval") return undefined;
  const text = literalText(node.TypeCast.arg as Node);
  const [, amount, unit] = /^(\d+) *(microsecond|second|minute|hour|day|week|month|year)s?$/i.exec(text) ?? [];
  return unit ? `interval (${factor} * ${amount}) ${unit}` : unsupported(`the interval '${text}'`);
}
