/** What part a statement plays, which decides how it reaches a server. */
import { findAll, lastName, literalText, names, type ParsedStatement, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { kindOf } from "../guard/admit.js";
import { DEFINITIONS, NEVER_SENT, words } from "../guard/allowed.js";

const SENT_FROM_SCHEMA = words("InsertStmt UpdateStmt DeleteStmt TransactionStmt ConstraintsSetStmt VacuumStmt");

export function isNeverSent({ node, mysql }: ParsedStatement): boolean {
  if (!node) return true;
  // Every connection speaks UTF-8.
  if ("VariableSetStmt" in node) return node.VariableSetStmt.name === "client_encoding" && !mysql.assigns;
  return NEVER_SENT.has("DropStmt" in node ? `${node.DropStmt.removeType}` : kindOf(node));
}

/** Beside definitions and rows, this is all that a server hears of a schema file. */
export function isSentFromSchema({ node, mysql }: ParsedStatement): boolean {
  if (node && "SelectStmt" in node) return node.SelectStmt.withClause !== undefined;
  return SENT_FROM_SCHEMA.has(kindOf(node)) && !mysql.tableLocks;
}

/** As in `select setval('s', (select max(id) from t))`, which the understudy has no rows to answer. */
export const setsCounterFromRows = (node: Node | undefined): boolean =>
  kindOf(node) === "SelectStmt" && callsSetval(node) && !isDefinition(node);

const callsSetval = (node: Node | undefined) => lastName(findAll(node, "FuncCall")[0]?.funcname) === "setval";

/** In a schema file, these may change the model, and must not change the server. */
export function mayActServerWide({ node, mysql }: ParsedStatement): boolean {
  const isGlobal = mysql.global || mysql.assigns?.targets.some(({ global }) => global);
  const calls = kindOf(node) === "SelectStmt" ? findAll(node, "FuncCall") : [];
  return (
    Boolean(isGlobal) ||
    /^(AlterSystem|CheckPoint)Stmt$/.test(kindOf(node)) ||
    calls.some(({ funcname }) => lastName(funcname) !== "set_config")
  );
}

/** A dump's `select setval('s', 42)` counts as one, since on InnoDB it is an ALTER TABLE. */
export function isDefinition(node: Node | undefined): boolean {
  if (!node || !("SelectStmt" in node)) return DEFINITIONS.has(kindOf(node));

  const varies = ["ParamRef", "RangeVar"] as const;
  return callsSetval(node) && varies.every((kind) => findAll(node, kind).length === 0);
}

/** Whether the understudy must hear of it, to know where names lead and whether a parent table may be missing. */
export function isNamingSetting({ node, mysql }: ParsedStatement): boolean {
  const settings = mysql.assigns?.targets ?? findAll(node, "VariableSetStmt");
  return settings.some(({ name }) => name === "search_path" || name === "foreign_key_checks");
}

export interface PlainRows {
  /** The columns that the statement names, if it names any. */
  readonly listed: readonly string[];
  readonly areConstant: boolean;
}

/** For a COPY FROM stdin, or an INSERT or REPLACE whose values owe nothing to any table. */
export function plainRowsOf({ node }: ParsedStatement): PlainRows | undefined {
  if (node && "CopyStmt" in node) {
    const { is_from: isFrom, filename, attlist } = node.CopyStmt;
    return isFrom && filename === undefined ? { listed: names(attlist), areConstant: true } : undefined;
  }
  if (!node || !("InsertStmt" in node)) return undefined;
  const { cols, selectStmt, onConflictClause } = node.InsertStmt;
  const rows = selectStmt && "SelectStmt" in selectStmt ? selectStmt.SelectStmt.valuesLists : undefined;
  if (onConflictClause || !rows) return undefined;
  const areConstant = unwrapAll(rows, "List").every(({ items = [] }) => items.every(isConstant));
  if (!areConstant && findAll(rows, "SubLink").length > 0) return undefined;
  return { listed: unwrapAll(cols, "ResTarget").map(({ name = "" }) => name), areConstant };
}

const isConstant = (value: Node): boolean =>
  "A_Const" in value || ("TypeCast" in value && isConstant(value.TypeCast.arg as Node));

export function createdSchema(node: Node | undefined): string | undefined {
  if (node && "CreateSchemaStmt" in node) return node.CreateSchemaStmt.schemaname;
  return node && "CreatedbStmt" in node ? node.CreatedbStmt.dbname : undefined;
}

/** The schema in which it creates something, if it names one. */
export function homeSchema(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("CreateStmt" in node) return node.CreateStmt.relation?.schemaname;
  if ("CreateSeqStmt" in node) return node.CreateSeqStmt.sequence?.schemaname;
  if ("ViewStmt" in node) return node.ViewStmt.view?.schemaname;
  if ("CreateEnumStmt" in node) return node.CreateEnumStmt.typeName?.map(literalText).at(-2);
  return "CreateDomainStmt" in node ? node.CreateDomainStmt.domainname?.map(literalText).at(-2) : undefined;
}
