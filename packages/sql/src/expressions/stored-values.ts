/** For the few places where it matters how a value is stored, and not only what it is. */
import type { StorageFunction } from "@mvcc-lab/core";
import type { ColumnRef, FuncCall, Node } from "libpg-query";
import { unsupported } from "../errors.js";
import { type Expression, strict, VARIES } from "../evaluate/expression.js";
import { lastName, unwrapAll } from "../parse/ast.js";
import type { Scope } from "./scope.js";

/** The columns that an expression may hand on untouched, still compressed or out of line. */
export function columnsPassedOn(node: Node | undefined): ColumnRef[] {
  if (!node) return [];
  if ("ColumnRef" in node) return [node.ColumnRef];
  if ("CoalesceExpr" in node) return (node.CoalesceExpr.args ?? []).flatMap(columnsPassedOn);
  if (!("CaseExpr" in node)) return [];
  const { args, defresult } = node.CaseExpr;
  return [...unwrapAll(args, "CaseWhen").map(({ result }) => result), defresult].flatMap(columnsPassedOn);
}

/** These too give back one of their inputs as it is. */
function mayPickStoredValue(node: Node): boolean {
  if ("FuncCall" in node) return /^(min|max)$/.test(lastName(node.FuncCall.funcname));
  return "SubLink" in node || "MinMaxExpr" in node || ("A_Expr" in node && node.A_Expr.kind === "AEXPR_NULLIF");
}

/** A cast to the type that a value has, or between text and varchar, only relabels it. */
function withoutRelabelling(node: Node, scope: Scope): Node {
  const inner = "TypeCast" in node ? node.TypeCast.arg : undefined;
  if (!inner) return node;
  const [from, to] = [inner, node].map((each) => scope.tentatively(() => scope.compile(each)));
  const family = ({ type }: Expression) =>
    type.element ? `${type.element.name}[]` : type.name.replace("varchar", "text");
  return !from.untyped && family(from) === family(to) ? withoutRelabelling(inner, scope) : node;
}

/** A table's column is looked up where it lies, by its row's `ctid`. Any other value has been computed. */
export function compileStorageCall(
  inspecting: StorageFunction,
  call: FuncCall,
  written: Node,
  scope: Scope,
): Expression {
  const node = withoutRelabelling(written, scope);
  const { ranges, compilation } = scope;
  const { connection } = compilation.session;
  const position = "ColumnRef" in node && !scope.grouping ? ranges.find(node.ColumnRef) : undefined;
  const range = position === undefined ? undefined : ranges.at(position);
  const column = (position ?? 0) - (range?.offset ?? 0);
  // A partitioned table's ctid does not say in which partition the row lies.
  const table = range?.table?.definition.partitioning ? undefined : range?.table;
  const ctid = table?.systemColumns.findIndex(({ name }) => name === "ctid") ?? -1;
  const isVirtual = table?.definition.columns[column]?.generated?.stored === false;
  if (range && table && ctid >= 0 && column < range.width && !isVirtual) {
    const address = scope.column(range.offset + range.width + ctid);
    const apply = (tid: unknown) => inspecting.ofColumn(connection, table, column, tid as number);
    return strict(inspecting.returns, [address], apply, VARIES.perRow);
  }
  const argument = scope.compile(written);
  const name = lastName(call.funcname);
  if (argument.untyped) unsupported(`${name}() of a literal that has no type`, call);
  if (
    !isVirtual &&
    (columnsPassedOn(node).length > 0 || mayPickStoredValue(node)) &&
    inspecting.dependsOnStorage(argument.type)
  ) {
    unsupported(`${name}() of a stored value that is not read straight from its table`, call);
  }
  return strict(inspecting.returns, [argument], (value) => inspecting.ofValue(argument.type, value));
}
