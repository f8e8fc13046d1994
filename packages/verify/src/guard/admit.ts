/**
 * The gate in front of a real server. A statement passes only if every node of its syntax tree is on an allow-list
 * and every name in it can resolve to nothing but the scratch schema or a built-in. Words in the text play no part,
 * so quoting, case and comments hide nothing.
 */
import {
  constructName,
  type Fields,
  fail,
  lastName,
  literalText,
  names,
  type ParsedStatement,
  parseStatement,
} from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar, TypeName } from "libpg-query";
import * as allowed from "./allowed.js";

export interface AdmittedStatement extends ParsedStatement {
  readonly node: Node;
  /** The CREATE INDEX for each KEY clause of a CREATE TABLE. */
  readonly keys: readonly AdmittedStatement[];
  /** The ORDER BY and LIMIT of an UPDATE or DELETE, as a SELECT. */
  readonly orderAndLimit: AdmittedStatement | undefined;
  readonly functions: ReadonlySet<string>;
  readonly extensions: ReadonlySet<string>;
  readonly systemViews: ReadonlySet<string>;
}

const SERVER_WIDE = new Map([
  ["CheckPointStmt", "CHECKPOINT"],
  ["AlterSystemStmt", "ALTER SYSTEM"],
]);
/** The fields that hold the name of a function, type or operator, which may have a schema before it. */
const QUALIFIED_NAMES = allowed.words("funcname names name operName useOp opclass collation");
const REFUSED_FIELDS = new Map([
  ["tablespacename", "TABLESPACE"],
  ["tableSpace", "TABLESPACE"],
  ["tableSpaceName", "TABLESPACE"],
  ["indexspace", "TABLESPACE"],
  ["inhRelations", "INHERITS or PARTITION OF"],
  ["intoClause", "SELECT INTO"],
  ["withClause", "WITH"],
]);

const refuse = (cause: string): never => fail("feature_not_supported", cause);
const refuseUnlisted = (construct: string) => refuse(`${construct} is not among what verify sends to a real server`);
const refuseOutside = (name: string) =>
  refuse(`"${name}" lies outside the scratch schema; verify takes only its own tables, named without a schema`);
const refuseServerWide = (construct: string) => refuse(`${construct} would act on the whole server`);

/** Throws a DatabaseError that names what is wrong with the statement. */
export function admit(sql: string): AdmittedStatement {
  const parsed = parseStatement(sql);
  const { node = refuse("the statement is empty"), mysql } = parsed;
  if (mysql.global) refuseServerWide("SET GLOBAL");
  const inspection = new Inspection();
  inspection.visit(node);
  const { functions, extensions, systemViews, locksRows } = inspection;
  const [view] = systemViews;
  if (view && (locksRows || !("SelectStmt" in node))) refuse(`only a plain SELECT may read ${view}`);
  const orderAndLimit = mysql.orderAndLimitSql === undefined ? undefined : admit(mysql.orderAndLimitSql);
  const keys = mysql.table?.keysSql.map(admit) ?? [];
  return { ...parsed, node, keys, orderAndLimit, functions, extensions, systemViews };
}

const isSystemName = (name: string): boolean => name.startsWith("pg_");

class Inspection {
  readonly functions = new Set<string>();
  readonly extensions = new Set<string>();
  readonly systemViews = new Set<string>();
  locksRows = false;

  /** The tree wraps most nodes as `{ Kind: fields }`, but not where a field can hold only one kind. */
  visit(part: unknown): void {
    if (typeof part !== "object" || part === null) return;
    if ("relname" in part) this.checkRelation(part as RangeVar);
    for (const [key, value] of Object.entries(part)) {
      if (/^[A-Z]/.test(key)) this.checkNode({ [key]: value } as Node, key);
      else checkField(key, value);
      this.visit(value);
    }
  }

  private checkNode(node: Node, kind: string): void {
    const serverWide = SERVER_WIDE.get(kind);
    if (serverWide) refuseServerWide(serverWide);
    if (!allowed.NODES.has(kind)) refuseUnlisted(constructName(kind));
    if ("FuncCall" in node) this.checkCall(node.FuncCall);
    else if ("CreateExtensionStmt" in node) this.checkExtension(node.CreateExtensionStmt);
    else if ("LockingClause" in node) this.locksRows = true;
    else if ("ColumnRef" in node) checkColumn(node.ColumnRef.fields ?? []);
    else if ("VariableSetStmt" in node) checkSet(node.VariableSetStmt);
    else if ("VariableShowStmt" in node && node.VariableShowStmt.name === "all") refuseUnlisted("SHOW ALL");
    else if ("TypeCast" in node && isRegclass(node.TypeCast.typeName)) checkRelationArgument(node.TypeCast.arg);
    else if ("List" in node) checkObjectName(node.List.items ?? []);
    else if ("DefElem" in node && node.DefElem.defname === "tablespace") refuseUnlisted("TABLESPACE");
    else if ("A_Indirection" in node && node.A_Indirection.indirection?.some((each) => !("A_Indices" in each))) {
      refuseUnlisted("selecting a field of a value");
    }
  }

  private checkRelation({ catalogname, schemaname, relname = "", relpersistence }: RangeVar): void {
    const name = [catalogname, schemaname, relname].filter(Boolean).join(".");
    if (relpersistence === "t") refuseUnlisted("a temporary table");
    if (allowed.SYSTEM_VIEWS.has(name)) this.systemViews.add(name);
    else if (name !== relname || isSystemName(name)) refuseOutside(name);
  }

  private checkCall({ funcname, args = [] }: Fields<"FuncCall">): void {
    const name = lastName(funcname);
    if (allowed.RELATION_FUNCTIONS.has(name)) checkRelationArgument(args[0], name.endsWith("_size"));
    else if (!allowed.FUNCTIONS.has(name)) refuseUnlisted(`the function ${name}()`);
    this.functions.add(name);
    for (const [extension, provides] of allowed.EXTENSIONS) if (provides.test(name)) this.extensions.add(extension);
  }

  private checkExtension({ extname = "", options }: Fields<"CreateExtensionStmt">): void {
    if (!allowed.EXTENSIONS.has(extname)) refuseUnlisted(`the extension ${extname}`);
    if (options) refuseUnlisted("CREATE EXTENSION with options");
  }
}

function checkField(field: string, value: unknown): void {
  const construct = REFUSED_FIELDS.get(field);
  if (construct) refuseUnlisted(construct);
  if (/^(kind|subtype|contype|objtype|removeType)$/.test(field) && allowed.VARIANT.test(String(value))) {
    if (!allowed.VARIANTS.has(String(value))) refuseUnlisted(describeVariant(String(value)));
  }
  if (QUALIFIED_NAMES.has(field) && Array.isArray(value)) {
    const parts = names(value);
    // The grammar itself puts pg_catalog before the standard's types and functions.
    if (parts.length > (parts[0] === "pg_catalog" ? 2 : 1)) refuseOutside(parts.join("."));
  }
}

function describeVariant(variant: string): string {
  if (variant.startsWith("TRANS_STMT_")) return "two-phase commit";
  if (variant.startsWith("AT_")) return `ALTER TABLE ... ${constructName(variant)}`;
  if (variant.startsWith("OBJECT_")) return `a statement on a ${constructName(variant).toLowerCase()}`;
  return constructName(variant.replace(/^VAR_|(?<=^REINDEX_)OBJECT_/, ""));
}

function checkSet({ kind, name = "" }: Fields<"VariableSetStmt">): void {
  if (kind === "VAR_RESET_ALL") refuseUnlisted("RESET ALL");
  if (kind === "VAR_SET_MULTI") {
    if (name === "TRANSACTION SNAPSHOT") refuseUnlisted("SET TRANSACTION SNAPSHOT");
  } else if (![allowed.POSTGRES_SESSION_SETTING, allowed.MYSQL_SESSION_SETTING].some((each) => each.test(name))) {
    refuse(`SET ${name} could reach beyond this connection and the scratch schema`);
  }
}

function checkColumn(fields: readonly Node[]): void {
  const parts = fields.map((field) => ("A_Star" in field ? "*" : literalText(field)));
  if (parts.length > 2 || (parts.length === 2 && allowed.CALL_IN_DISGUISE.test(parts[1]))) {
    refuseOutside(parts.join("."));
  }
}

/** DROP and a sequence's options give a relation as a list of strings. */
function checkObjectName(items: readonly Node[]): void {
  if (!items.some((item) => "String" in item)) return;
  const parts = names(items);
  if (parts.length > 1 || isSystemName(parts[0])) refuseOutside(parts.join("."));
}

const isRegclass = (type: TypeName | undefined) => lastName(type?.names) === "regclass";

/** @param takesColumn whether a column will do, as in `select pg_relation_size(oid) from pg_class` */
function checkRelationArgument(argument: Node | undefined, takesColumn = true): void {
  if (argument && "TypeCast" in argument && isRegclass(argument.TypeCast.typeName)) {
    checkRelationArgument(argument.TypeCast.arg, takesColumn);
    return;
  }
  if (argument && "ColumnRef" in argument && takesColumn) return;
  const name = argument && "A_Const" in argument ? argument.A_Const.sval?.sval : undefined;
  if (name === undefined) refuse("a function must be given its relation as a name in quotes");
  // A string of digits would be taken for the OID of any relation.
  else if (!/^(?!pg_|"pg_)([\p{L}_][\p{L}\d_$]*|"[^"]+")$/iu.test(name)) refuseOutside(name);
}
