/** Expressions in MySQL's SQL, with the meaning that they have in the model. */
import type { DataType, TypeName } from "@mvcc-lab/core";
import {
  constructName,
  type Fields,
  lastName,
  literalText,
  refuse,
  unsupported,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { arrayConstant, constant, elementsOf, moment, stringOf, withoutCasts } from "./constants.js";
import type { Draft } from "./draft.js";
import { isInteger, typeOf } from "./expression-types.js";
import { collationName, variableName } from "./flavor.js";
import { writeCall } from "./functions.js";
import type { Operands } from "./operands.js";
import { COMPARISONS, writeOperation } from "./operators.js";
import { quoteName } from "./quoting.js";
import type { Scope } from "./scope.js";
import { amongRows } from "./stages.js";
import { isKeptAsText } from "./types.js";

const CASTS: Partial<Record<TypeName, string>> = {
  smallint: "signed",
  integer: "signed",
  bigint: "signed",
  real: "float",
  double: "double",
  text: "char",
  varchar: "char",
  char: "char",
  bytea: "binary",
  date: "date",
  time: "time(6)",
  timestamp: "datetime(6)",
  timestamptz: "datetime(6)",
};

/** @param takesLimit false after IN, ANY or ALL, where MySQL allows none */
export type SubqueryWriter = (node: Node, scope: Scope, takesLimit: boolean) => string;

export class ExpressionWriter implements Operands {
  constructor(
    readonly draft: Draft,
    readonly scope: Scope,
    private readonly subquery: SubqueryWriter = () => unsupported("a subquery in this place"),
  ) {}

  /** @param wanted the type of the place that it stands in, which a quoted constant takes */
  readonly write = (node: Node | undefined, wanted?: DataType): string => {
    const sql = this.spell(node ?? unsupported("an empty expression"), wanted);
    return this.scope.shorthands.get(sql) ?? sql;
  };

  readonly typeOf = (node: Node | undefined): DataType | undefined => typeOf(node, this.scope, this.draft);

  readonly list = (nodes: readonly Node[] = [], wanted?: DataType): string => {
    return nodes.map((node) => this.write(node, wanted)).join(", ");
  };

  private spell(node: Node, wanted: DataType | undefined): string {
    if ("A_Const" in node) return constant(node, wanted);
    if ("ColumnRef" in node) return this.column(node.ColumnRef);
    if ("ParamRef" in node) return this.draft.parameter(node.ParamRef).sql;
    if ("SetToDefault" in node) return "default";
    if ("A_Expr" in node) return `(${this.infix(node.A_Expr)})`;
    if ("BoolExpr" in node) return `(${this.logic(node.BoolExpr)})`;
    if ("NullTest" in node) return this.test(node.NullTest.arg, node.NullTest.nulltesttype);
    if ("BooleanTest" in node) return this.test(node.BooleanTest.arg, node.BooleanTest.booltesttype);
    if ("TypeCast" in node) return this.cast(node.TypeCast);
    if ("FuncCall" in node) return writeCall(node.FuncCall, this);
    if ("CaseExpr" in node) return this.choice(node.CaseExpr, wanted);
    if ("CoalesceExpr" in node) return `coalesce(${this.list(node.CoalesceExpr.args, wanted)})`;
    if ("MinMaxExpr" in node)
      return `${node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest"}(${this.list(node.MinMaxExpr.args)})`;
    if ("RowExpr" in node) return `(${this.list(node.RowExpr.args)})`;
    if ("A_ArrayExpr" in node) return arrayConstant(node.A_ArrayExpr);
    if ("CollateClause" in node) return this.collate(node.CollateClause);
    if ("SubLink" in node) return this.sublink(node.SubLink);
    if ("SQLValueFunction" in node) return clock(node.SQLValueFunction);
    return refuse(node);
  }

  private column(reference: Fields<"ColumnRef">): string {
    const [first] = reference.fields ?? [];
    const [, reach = "", name] = ("String" in first && /^@@(\w+\.)?(\w+)$/.exec(literalText(first))) || [];
    if (name === undefined) return this.scope.column(reference).sql;
    return `@@${reach}${variableName(name, this.draft.flavor) ?? unsupported(`@@${name}`)}`;
  }

  private infix({ kind, name, lexpr, rexpr }: Fields<"A_Expr">): string {
    const { write } = this;
    const operator = lastName(name);
    const items = rexpr && "List" in rexpr ? (rexpr.List.items ?? []) : [];
    const other = (node: Node | undefined) => write(node, this.typeOf(lexpr));
    const among = (values: readonly Node[]) =>
      `${write(lexpr)} ${operator === "=" ? "in" : "not in"} (${values.map(other).join(", ")})`;
    switch (kind) {
      case "AEXPR_OP":
        return writeOperation(operator, lexpr, rexpr as Node, this);
      case "AEXPR_IN":
        return among(items);
      case "AEXPR_OP_ANY":
      case "AEXPR_OP_ALL": {
        const elements = operator === (kind === "AEXPR_OP_ANY" ? "=" : "<>") ? elementsOf(rexpr as Node) : undefined;
        if (!elements) unsupported("ANY or ALL, but as IN or NOT IN over an array that is written out,");
        return elements.length === 0 ? String(operator !== "=") : among(elements);
      }
      case "AEXPR_BETWEEN":
      case "AEXPR_NOT_BETWEEN":
        return `${write(lexpr)} ${operator.toLowerCase()} ${other(items[0])} and ${other(items[1])}`;
      case "AEXPR_LIKE":
        return `${write(lexpr)} ${operator === "~~" ? "like" : "not like"} ${write(rexpr)}`;
      case "AEXPR_ILIKE":
        return `lower(${write(lexpr)}) ${operator === "~~*" ? "like" : "not like"} lower(${write(rexpr)})`;
      case "AEXPR_DISTINCT":
        return `not (${write(lexpr)} <=> ${other(rexpr)})`;
      case "AEXPR_NOT_DISTINCT":
        return `${write(lexpr)} <=> ${other(rexpr)}`;
      case "AEXPR_NULLIF":
        return `nullif(${write(lexpr)}, ${other(rexpr)})`;
      default:
        return unsupported(constructName(`${kind}`.replace("AEXPR_", "")));
    }
  }

  private logic({ boolop, args = [] }: Fields<"BoolExpr">): string {
    if (boolop === "NOT_EXPR") return `not ${this.write(args[0])}`;
    return args.map((arg) => this.write(arg)).join(boolop === "AND_EXPR" ? " and " : " or ");
  }

  private test(argument: Node | undefined, test = ""): string {
    return `(${this.write(argument)} ${test.toLowerCase().replaceAll("_", " ")})`;
  }

  private cast({ arg, typeName }: Fields<"TypeCast">): string {
    const type = this.draft.type(typeName);
    const { name, length, precision, scale } = type;
    const from = this.typeOf(arg);
    const isText = (each: DataType | undefined) => each && /^(text|varchar|enum)$/.test(each.name);
    if (arg && "A_Const" in arg && arg.A_Const.isnull) return "null";
    const text = stringOf(withoutCasts(arg));
    if (text !== undefined && /^(date|timestamp)/.test(name)) return moment(text, type);
    if (type.domain) unsupported(`a cast to the domain ${type.domain.name}`);
    // pg_dump casts every string and varchar column, and MySQL would use no index behind a cast.
    const isAlready =
      stringOf(arg) === undefined ? isText(from) && isText(type) : isText(type) || !CASTS[name] || name === "bytea";
    const isOnlyText = /^(jsonb?|enum|uuid)$/.test(name) || (isKeptAsText(type) && arg && "A_ArrayExpr" in arg);
    if ((isAlready && !length && name !== "numeric") || isOnlyText) return this.write(arg, type);
    if (name === "boolean" && isInteger(from)) return `(${this.write(arg)} <> 0)`;
    if (name === "boolean" && from?.name === "boolean") return this.write(arg);
    if (name === "boolean" && (isText(from) || from?.name === "jsonb"))
      return `(lower(${this.write(arg)}) in ('t', 'true', 'y', 'yes', 'on', '1'))`;
    if (name === "numeric" && precision) return `cast(${this.write(arg)} as decimal(${precision}, ${scale}))`;
    if (name === "numeric" && (isInteger(from) || from?.name === "numeric")) return this.write(arg);
    if (name === "numeric" && stringOf(arg)) return constant(arg as Node, type);
    if (from?.name === "boolean" && CASTS[name] === "char") return `elt(${this.write(arg)} + 1, 'false', 'true')`;
    const target = type.unsigned && isInteger(type) ? "unsigned" : (CASTS[name] ?? unsupported(`a cast to ${name}`));
    return length
      ? `left(cast(${this.write(arg)} as ${target}), ${length})`
      : `cast(${this.write(arg, type)} as ${target})`;
  }

  private collate({ arg, collname }: Fields<"CollateClause">): string {
    const name = lastName(collname).replace(/^(C|POSIX|ucs_basic)$/, "utf8mb4_bin");
    if (!/_(ci|cs|bin)$/.test(name)) unsupported(`the collation ${name}`);
    return `(${this.write(arg)} collate ${quoteName(collationName(name, this.draft.flavor))})`;
  }

  private choice({ arg, args, defresult }: Fields<"CaseExpr">, wanted: DataType | undefined): string {
    const { write } = this;
    const subject = arg ? write(arg) : "";
    const branches = unwrapAll(args, "CaseWhen").map(
      ({ expr, result }) => `when ${write(expr, this.typeOf(arg))} then ${write(result, wanted)}`,
    );
    return `(case ${subject} ${branches.join(" ")} ${defresult ? `else ${write(defresult, wanted)}` : ""} end)`;
  }

  private sublink({ subLinkType: kind, testexpr, operName, subselect }: Fields<"SubLink">): string {
    const query = (takesLimit: boolean) => this.subquery(subselect as Node, this.scope, takesLimit);
    if (kind === "EXPR_SUBLINK") return `(${query(true)})`;
    if (kind === "EXISTS_SUBLINK") return `(exists (${query(true)}))`;
    const operator = lastName(operName) || "=";
    if (!testexpr || !COMPARISONS.has(operator)) unsupported("this kind of subquery");
    const [value, rows] = [this.write(testexpr), query(false)];
    if (operator === "=" && kind === "ANY_SUBLINK") return `(${amongRows(value, rows)})`;
    return `(${value} ${operator} ${kind === "ALL_SUBLINK" ? "all" : "any"} (${rows}))`;
  }
}

function clock({ op = "SVFOP_USER", typmod = 0 }: Fields<"SQLValueFunction">): string {
  if (op === "SVFOP_CURRENT_DATE") return "current_date";
  return /TIMESTAMP/.test(op) ? `now(${typmod < 0 ? 6 : typmod})` : unsupported(constructName(op));
}
