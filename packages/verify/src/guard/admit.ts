/**
 * The gate in front of a real server. A statement passes only if every node of its syntax tree is on an allow-list
 * and every name in it can resolve to nothing but the scratch schema or a built-in. Words in the text play no part,
 * so quoting, case and comments hide nothing.
 */
import {
  constructName,
  DEFAULT_SCHEMA,
  type Fields,
  lastName,
  literalText,
  names,
  type ParsedStatement,
  parseStatement,
} from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar } from "libpg-query";
import * as allowed from "./allowed.js";
import { NameCheck, type OwnSchemas } from "./names.js";
import { refuse, refuseOutside, refuseServerWide, refuseUnlisted } from "./refusals.js";

export interface AdmittedStatement extends ParsedStatement {
  readonly node: Node;
  /** The ORDER BY and LIMIT of an UPDATE or DELETE, as a SELECT. */
  readonly orderAndLimit: AdmittedStatement | undefined;
  readonly functions: ReadonlySet<string>;
  readonly extensions: ReadonlySet<string>;
  readonly systemViews: ReadonlySet<string>;
  /** The relations that it names with a schema. */
  readonly qualified: readonly RangeVar[];
  /** Where the strings that name a relation start, in bytes. */
  readonly relationLiterals: ReadonlySet<number>;
}

const SERVER_WIDE = new Map([
  ["CheckPointStmt", "CHECKPOINT"],
  ["DropdbStmt", "DROP DATABASE"],
  ["AlterSystemStmt", "ALTER SYSTEM"],
]);
const REFUSED_FIELDS = new Map([
  ["tablespacename", "TABLESPACE"],
  ["tableSpace", "TABLESPACE"],
  ["tableSpaceName", "TABLESPACE"],
  ["indexspace", "TABLESPACE"],
  ["inhRelations", "INHERITS or PARTITION OF"],
  ["intoClause", "SELECT INTO"],
  ["partspec", "PARTITION BY"],
  ["ofTypename", "a typed table"],
  ["schemaElts", "CREATE SCHEMA with statements in it"],
]);

const WRITES = allowed.words("InsertStmt UpdateStmt DeleteStmt LockingClause");

export const kindOf = (node: Node | undefined): string => Object.keys(node ?? {})[0] ?? "";

/** Throws a DatabaseError that names what is wrong with the statement. */
export function admit(parsed: ParsedStatement, schemas: OwnSchemas): AdmittedStatement {
  const { mysql } = parsed;
  const { targets = [], querySql } = mysql.assigns ?? {};
  // For MySQL's SET with several assignments, the tree that counts is that of a query for their values.
  const { node = refuse("the statement is empty"), text } = querySql === undefined ? parsed : parseStatement(querySql);
  if (mysql.variablesLike !== undefined) refuseUnlisted("SHOW VARIABLES");
  if (mysql.global || targets.some(({ global }) => global)) refuseServerWide("SET GLOBAL");
  for (const { name } of targets) if (!name.startsWith("@")) checkSetting(name);
  const inspection = new Inspection(new NameCheck(schemas));
  inspection.visit(node);
  const { functions, extensions, locksRows } = inspection;
  const { systemViews, qualified, relationLiterals } = inspection.names;
  const [view] = systemViews;
  if (view && (locksRows || !("SelectStmt" in node))) refuse(`only a plain SELECT may read ${view}`);
  const { orderAndLimitSql: ending } = mysql;
  const orderAndLimit = ending === undefined ? undefined : admit(parseStatement(ending), schemas);
  if (orderAndLimit?.systemViews.size) refuse("only a plain SELECT may read a system view");
  return { ...parsed, node, text, orderAndLimit, functions, extensions, systemViews, qualified, relationLiterals };
}

class Inspection {
  readonly functions = new Set<string>();
  readonly extensions = new Set<string>();
  /** By a locking clause, or by a write, which may stand in a SELECT's WITH. */
  locksRows = false;

  constructor(readonly names: NameCheck) {}

  /** The tree wraps most nodes as `{ Kind: fields }`, but not where a field can hold only one kind. */
  visit(part: unknown): void {
    if (typeof part !== "object" || part === null) return;
    if ("relname" in part) this.names.checkRelation(part as RangeVar);
    for (const [key, value] of Object.entries(part)) {
      if (/^[A-Z]/.test(key)) this.checkNode({ [key]: value } as Node, key);
      else this.checkField(key, value);
      this.visit(value);
    }
  }

  private checkNode(node: Node, kind: string): void {
    const serverWide = SERVER_WIDE.get(kind);
    if (serverWide) refuseServerWide(serverWide);
    if (!allowed.NODES.has(kind)) refuseUnlisted(constructName(kind));
    if (WRITES.has(kind)) this.locksRows = true;
    else if ("FuncCall" in node) this.checkCall(node.FuncCall);
    else if ("CreateExtensionStmt" in node) checkExtension(node.CreateExtensionStmt);
    else if ("ColumnRef" in node) this.names.checkColumn(node.ColumnRef.fields ?? []);
    else if ("VariableSetStmt" in node) this.checkSet(node.VariableSetStmt);
    else if ("VariableShowStmt" in node && node.VariableShowStmt.name === "all") refuseUnlisted("SHOW ALL");
    else if ("TypeCast" in node) this.names.checkCast(node.TypeCast);
    else if ("DropStmt" in node) this.checkDrop(node.DropStmt);
    else if ("DefElem" in node) this.checkOption(node.DefElem);
    else if ("CreateSchemaStmt" in node) this.names.checkSchema(node.CreateSchemaStmt.schemaname ?? "");
    else if ("CreatedbStmt" in node) this.names.checkSchema(node.CreatedbStmt.dbname ?? "");
    else if ("A_Indirection" in node && node.A_Indirection.indirection?.some((each) => !("A_Indices" in each))) {
      refuseUnlisted("selecting a field of a value");
    }
  }

  private checkField(field: string, value: unknown): void {
    const construct = REFUSED_FIELDS.get(field);
    if (construct) refuseUnlisted(construct);
    if (/^(kind|subtype|contype|objtype|renameType)$/.test(field)) checkVariant(String(value));
    if (Array.isArray(value)) this.names.checkField(field, value);
  }

  private checkCall({ funcname, args = [] }: Fields<"FuncCall">): void {
    const name = lastName(funcname);
    if (allowed.RELATION_FUNCTIONS.has(name)) this.names.checkRelationArgument(args[0], name.endsWith("_size"));
    else if (allowed.SHARED_NAME_FUNCTION.test(name)) {
      if (funcname?.length !== 1) refuse(`call ${name}() without a schema, so that its key can be kept apart`);
    } else if (!allowed.FUNCTIONS.has(name) && !allowed.FUNCTION_FAMILY.test(name)) {
      refuseUnlisted(`the function ${name}()`);
    }
    this.functions.add(name);
    for (const [extension, provides] of allowed.EXTENSIONS) if (provides.test(name)) this.extensions.add(extension);
  }

  private checkDrop({ removeType = "OBJECT_TABLE", objects = [] }: Fields<"DropStmt">): void {
    if (!allowed.DROPPED_ONLY.has(removeType)) checkVariant(removeType);
    for (const object of objects) {
      if ("List" in object) this.names.checkOwnName(names(object.List.items));
      else if ("TypeName" in object) this.names.checkOwnName(names(object.TypeName.names));
      else if (literalText(object) === DEFAULT_SCHEMA) refuseUnlisted("a statement on a schema that was not its own");
      else this.names.checkSchema(literalText(object));
    }
  }

  /** A sequence's options give a relation as a list of strings. */
  private checkOption({ defname, arg }: Fields<"DefElem">): void {
    if (defname === "tablespace") refuseUnlisted("TABLESPACE");
    if (!arg || !("List" in arg)) return;
    const parts = names(arg.List.items);
    this.names.checkOwnName(defname === "owned_by" && parts.length > 1 ? parts.slice(0, -1) : parts);
  }

  private checkSet({ kind, name = "", args = [], is_local: local }: Fields<"VariableSetStmt">): void {
    if (kind === "VAR_RESET_ALL") refuseUnlisted("RESET ALL");
    if (kind === "VAR_SET_MULTI") {
      if (name === "TRANSACTION SNAPSHOT") refuseUnlisted("SET TRANSACTION SNAPSHOT");
    } else if (name === "search_path") {
      if (local) refuseUnlisted("SET LOCAL search_path");
      const foreign = args
        .map(literalText)
        .find((each) => !/^(|\$user|pg_catalog)$/.test(each) && !this.names.isOwn(each));
      if (foreign !== undefined) refuseOutside(foreign, "SET search_path or USE: ");
    } else checkSetting(name);
  }
}

function checkSetting(name: string): void {
  if ([allowed.POSTGRES_SESSION_SETTING, allowed.MYSQL_SESSION_SETTING].some((each) => each.test(name))) return;
  refuse(`SET ${name} could reach beyond this connection and the scratch schema`);
}

function checkExtension({ extname = "", options }: Fields<"CreateExtensionStmt">): void {
  if (!allowed.EXTENSIONS.has(extname)) refuseUnlisted(`the extension ${extname}`);
  if (options) refuseUnlisted("CREATE EXTENSION with options");
}

function checkVariant(variant: string): void {
  if (allowed.VARIANT.test(variant) && !allowed.VARIANTS.has(variant)) refuseUnlisted(describeVariant(variant));
}

function describeVariant(variant: string): string {
  if (variant.startsWith("TRANS_STMT_")) return "two-phase commit";
  if (variant.startsWith("AT_")) return `ALTER TABLE ... ${constructName(variant)}`;
  if (variant.startsWith("OBJECT_")) return `a statement on a ${constructName(variant).toLowerCase()}`;
  return constructName(variant.replace(/^VAR_|(?<=^REINDEX_)OBJECT_/, ""));
}
