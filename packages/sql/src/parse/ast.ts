/** Helpers for reading libpg-query's trees, in which a node is `{ Kind: fields }` and zero or false is left out. */
import type { DefElem, Node } from "libpg-query";
import { unsupported } from "../errors.js";

type KindOf<Each> = Each extends unknown ? keyof Each : never;
export type NodeKind = KindOf<Node>;
export type Fields<Kind extends NodeKind> = Node extends infer Each
  ? Each extends Record<Kind, infer Found>
    ? Found
    : never
  : never;

/** The SQL behind the node kinds and fields whose own names would tell a user little. */
const CONSTRUCTS = new Map(
  Object.entries({
    A_ArrayExpr: "an array",
    A_Indices: "a subscript",
    CONSTR_ATTR_DEFERRABLE: "a deferrable constraint",
    CONSTR_ATTR_DEFERRED: "a deferrable constraint",
    CONSTR_ATTR_NOT_ENFORCED: "NOT ENFORCED",
    CONSTR_EXCLUSION: "an exclusion constraint",
    CONSTR_FOREIGN: "a foreign key",
    CONSTR_GENERATED: "a generated column",
    CollateClause: "COLLATE",
    CreateEnumStmt: "an enum type",
    CreateTrigStmt: "CREATE TRIGGER",
    DeclareCursorStmt: "DECLARE CURSOR",
    GroupingSet: "ROLLUP, CUBE or GROUPING SETS",
    JoinExpr: "JOIN",
    MultiAssignRef: "assigning to a list of columns",
    NamedArgExpr: "a named argument",
    RangeTableSample: "TABLESAMPLE",
    RowExpr: "a row constructor",
    RuleStmt: "CREATE RULE",
    SetToDefault: "DEFAULT in this place",
    TableLikeClause: "CREATE TABLE ... LIKE",
    accessMethod: "a table access method",
    agg_within_group: "WITHIN GROUP",
    arrayBounds: "an array type",
    catalogname: "a database name before a table",
    coldeflist: "a column definition list",
    collation: "COLLATE",
    deferrable: "a deferrable constraint",
    expr: "an expression index",
    fromClause: "UPDATE ... FROM (a join)",
    func_variadic: "VARIADIC",
    including: "INCLUDE",
    indexIncludingParams: "INCLUDE",
    indexname: "USING INDEX",
    indirection: "assigning to a part of a column",
    inhRelations: "INHERITS or PARTITION OF",
    intoClause: "SELECT INTO",
    is_rowsfrom: "ROWS FROM",
    is_slice: "an array slice",
    nulls_not_distinct: "NULLS NOT DISTINCT",
    ofTypename: "a typed table",
    opclass: "an operator class",
    ordinality: "WITH ORDINALITY",
    over: "a window function",
    partspec: "PARTITION BY",
    useOp: "ORDER BY ... USING",
    usingClause: "DELETE ... USING (a join)",
    whereClause: "a partial index",
    windowClause: "WINDOW",
    withClause: "WITH",
  }),
);

/** The SQL behind a node kind, a field or an enum member: "CreateFunctionStmt" gives "CREATE FUNCTION". */
export function constructName(name: string): string {
  const words = name.replace(/^(AT|OBJECT|SVFOP)_|(Stmt|Expr)$/g, "").replace(/(?<=[a-z])(?=[A-Z])|_/g, " ");
  return CONSTRUCTS.get(name) ?? words.toUpperCase();
}

export function refuse(node: Node): never {
  unsupported(constructName(Object.keys(node)[0]), node);
}

/** Refuses a node that has any other field, so that no clause is ever passed over in silence. */
export function only<Fields extends object>(fields: Fields, ...understood: (keyof Fields)[]): void {
  for (const [name, value] of Object.entries(fields)) {
    if (name === "location" || understood.includes(name as keyof Fields)) continue;
    unsupported(constructName(name), [value, fields]);
  }
}

/** The fields of a node of this kind. Any other kind is refused by name. */
export function unwrap<Kind extends NodeKind>(node: Node, kind: Kind): Fields<Kind> {
  if (!(kind in node)) refuse(node);
  return (node as unknown as Record<Kind, Fields<Kind>>)[kind];
}

export const unwrapAll = <Kind extends NodeKind>(nodes: readonly Node[] | undefined, kind: Kind): Fields<Kind>[] =>
  (nodes ?? []).map((node) => unwrap(node, kind));

export const names = (nodes: readonly Node[] | undefined): string[] =>
  unwrapAll(nodes, "String").map((each) => each.sval ?? "");

/** A name without its schema. */
export const lastName = (nodes: readonly Node[] | undefined): string => names(nodes).at(-1) ?? "";

/** All nodes of a kind in a tree, outermost first. Nothing under a node of the kind `stopAt` is looked at. */
export function findAll<Kind extends NodeKind>(tree: unknown, kind: Kind, stopAt?: NodeKind): Fields<Kind>[] {
  const found: Fields<Kind>[] = [];
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null) return;
    for (const [name, child] of Object.entries(part)) {
      if (name === kind) found.push(child);
      if (name !== stopAt) visit(child);
    }
  };
  visit(tree);
  return found;
}

/** The value of an option or a setting, however it was written. */
export function literalText(node: Node): string {
  if ("String" in node) return node.String.sval ?? "";
  if ("Integer" in node) return String(node.Integer.ival ?? 0);
  if ("Float" in node) return node.Float.fval ?? "";
  if ("Boolean" in node) return String(node.Boolean.boolval ?? false);
  if ("TypeName" in node) return lastName(node.TypeName.names);
  if ("List" in node) return lastName(node.List.items);
  const { sval, fval, ival, boolval } = unwrap(node, "A_Const");
  return sval?.sval ?? fval?.fval ?? String(boolval ? (boolval.boolval ?? false) : (ival?.ival ?? 0));
}

/** A list such as `(fillfactor = 70, verbose)`. An option without a value is "true". */
export function readOptions(nodes: readonly Node[] | undefined): Map<string, string> {
  const nameOf = ({ defnamespace, defname = "" }: DefElem) => (defnamespace ? `${defnamespace}.${defname}` : defname);
  return new Map(unwrapAll(nodes, "DefElem").map((each) => [nameOf(each), each.arg ? literalText(each.arg) : "true"]));
}
