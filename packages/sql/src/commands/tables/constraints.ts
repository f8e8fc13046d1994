/** Adds, drops and renames constraints. */
import type { Constraint, IndexElem, Node } from "libpg-query";
import { bareName, quoteName, siblingName } from "../../catalog/names.js";
import { fail, unsupported } from "../../errors.js";
import { constructName, findAll, lastName, names, unwrap } from "../../parse/ast.js";
import type { MysqlKey } from "../../parse/mysql-keys.js";
import { parseStatement } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { compileChecks, parseRule } from "../../plan/table-rules.js";
import { constraintIndex, plainIndex, readIndex } from "./index-requests.js";
import { madeUpName } from "./names.js";
import { addIdentity } from "./serials.js";
import { StatementText } from "./statement-text.js";
import { columnsNamedIn, whatIsLacking } from "./stored-sql.js";
import type { TableDraft } from "./table-draft.js";

/** Beside a column, these words come as constraints of their own, after the one that they belong to. */
const ATTRIBUTES: Partial<Record<string, Constraint>> = {
  CONSTR_ATTR_DEFERRABLE: { deferrable: true },
  CONSTR_ATTR_NOT_DEFERRABLE: {},
  CONSTR_ATTR_DEFERRED: { deferrable: true, initdeferred: true },
  CONSTR_ATTR_IMMEDIATE: {},
  CONSTR_ATTR_ENFORCED: {},
  CONSTR_ATTR_NOT_ENFORCED: { is_enforced: false },
};

export function withAttributes(constraints: readonly Constraint[]): Constraint[] {
  const merged: Constraint[] = [];
  for (const constraint of constraints) {
    const attribute = ATTRIBUTES[constraint.contype ?? ""];
    if (attribute && merged.length === 0) fail("syntax_error", "misplaced constraint attribute", constraint);
    merged.push(attribute ? { ...merged.pop(), ...attribute } : constraint);
  }
  return merged;
}

/** @param column the column that it is written beside, if any */
export function addConstraint(draft: TableDraft, constraint: Constraint, text: StatementText, column?: string): void {
  const { contype = "CONSTR_NULL" } = constraint;
  const columns = column === undefined ? names(constraint.keys ?? constraint.fk_attrs) : [column];
  if (contype === "CONSTR_NOTNULL") addNotNull(draft, constraint, columns[0]);
  else if (contype === "CONSTR_IDENTITY") addIdentity(draft, columns[0], constraint);
  else if (contype === "CONSTR_CHECK") addCheck(draft, constraint, text.groupAfter(constraint.location));
  else if (contype === "CONSTR_FOREIGN") draft.foreignKeyRequests.push({ constraint, columns });
  else if (contype === "CONSTR_PRIMARY" || contype === "CONSTR_UNIQUE") addUnique(draft, constraint, columns);
  else if (contype === "CONSTR_EXCLUSION") addExclusion(draft, constraint);
  else if (contype !== "CONSTR_NULL") unsupported(constructName(contype), constraint);
}

/** Engines take NOT NULL for a promise about every row, so one that is NOT VALID is kept as a check. */
function addNotNull(draft: TableDraft, constraint: Constraint, column: string): void {
  const { conname = notNullName(draft, column), skip_validation: skips } = constraint;
  if (!skips || !draft.table) draft.change(column, { notNull: true });
  else addCheck(draft, { ...constraint, conname, is_enforced: true }, `(${quoteName(column)} is not null)`);
}

export function addMysqlKey(draft: TableDraft, { sql, primary, hidden }: MysqlKey): void {
  const { node, text } = parseStatement(sql);
  const request = readIndex(unwrap(node as Node, "IndexStmt"), new StatementText(text));
  if (hidden)
    draft.leaveOut(
      "invisibility",
      `of the index ${request.name ?? request.keys[0].name}`,
      "statements may use the index",
    );
  draft.indexRequests.push({
    ...request,
    primary,
    nameIsLocal: true,
    madeFor: request.unique ? "constraint" : undefined,
  });
}

function addUnique(draft: TableDraft, constraint: Constraint, columns: readonly string[]): void {
  const { conname, deferrable, indexname } = constraint;
  if (deferrable) {
    const effect =
      "the key is checked at each row, so a statement that passes through a duplicate fails or waits at once";
    draft.leaveOut("deferral", `of ${conname ?? `the key on (${columns.join(", ")})`}`, effect);
  }
  const request = { ...constraintIndex(constraint, columns), nameIsLocal: draft.isMysql };
  if (indexname !== undefined) adoptIndex(draft, constraint, indexname);
  else if (constraint.without_overlaps) draft.indexRequests.push({ ...request, primary: false, method: "exclusion" });
  else draft.indexRequests.push(request);
}

/** ADD CONSTRAINT ... USING INDEX. */
function adoptIndex(draft: TableDraft, constraint: Constraint, name: string): void {
  const index = draft.indexes.find((each) => each === draft.findIndex(name));
  if (!index) fail("undefined_object", `index "${name}" does not exist`, constraint);
  if (index.invalid) fail("object_not_in_prerequisite_state", `index "${name}" is not valid`, constraint);
  if (!index.unique || index.keys || index.where || (index.declared ?? index).where) {
    fail("wrong_object_type", `"${name}" is not a unique index on whole columns of every row`, constraint);
  }
  const primary = constraint.contype === "CONSTR_PRIMARY";
  if (primary && draft.indexes.some((each) => each.primary)) {
    fail("invalid_table_definition", `multiple primary keys for table "${draft.name}" are not allowed`);
  }
  for (const position of primary ? index.columns : []) draft.change(draft.columns[position].name, { notNull: true });
  const adopted = { ...index, primary, madeFor: "constraint" as const };
  // On an engine that clusters rows by the primary key, the index has to be built anew.
  if (primary && draft.session.dialect.commitsImplicitly) {
    draft.dropIndex(index.name);
    draft.newIndexes.push(adopted);
  } else draft.mapIndexes((each) => (each === index ? adopted : each));
  if (constraint.conname !== undefined && constraint.conname !== name) renameIndex(draft, name, constraint.conname);
}

function addExclusion(draft: TableDraft, { conname, exclusions, where_clause: where }: Constraint): void {
  const keys = findAll(exclusions, "IndexElem").flatMap((key: IndexElem) => key.name ?? []);
  const mentioned = findAll([exclusions, where], "ColumnRef").map(({ fields }) => lastName(fields));
  const request = plainIndex(conname, [...new Set([...keys, ...mentioned])]);
  draft.indexRequests.push({ ...request, method: "exclusion", madeFor: "constraint" });
}

function addCheck(
  draft: TableDraft,
  { conname, is_enforced: enforced, skip_validation: skips }: Constraint,
  sql: string,
) {
  const mentioned = columnsNamedIn(sql);
  const isTaken = (name: string) => draft.hasConstraint(name);
  const name = conname ?? madeUpName(bareName(draft.name), mentioned.length === 1 ? mentioned : [], "check", isTaken);
  if (isTaken(name)) draft.refuseConstraintName(name);
  if (!enforced) return void draft.leftOutConstraints.push(name);
  const notValid = skips && draft.table !== undefined;
  draft.checks.push({ name, sql, ...(notValid && { notValid }) });
  if (!notValid) draft.unproven.add(name);
}

/** Compiles the checks, once every column is there, and leaves out those that need what the model lacks. */
export function settleChecks(draft: TableDraft): void {
  const { definition, session } = draft;
  const old = draft.table?.definition;
  const keepsColumns = draft.columns.every((column, at) => column === old?.columns[at]);
  draft.checks = draft.checks.filter((check) => {
    parseRule(check.sql, "CHECK");
    const compile = () => compileChecks({ ...definition, checks: [check] }, new StatementCompilation(session));
    if (old?.checks.includes(check)) return keepsColumns || compile();
    const lacking = whatIsLacking(compile);
    if (!lacking) return true;
    draft.leftOutConstraints.push(check.name);
    draft.leaveOut("check", check.name, `${lacking}; it refuses no row`);
    return false;
  });
}

const notNullName = (draft: TableDraft, column: string): string => `${bareName(draft.name)}_${column}_not_null`;

/** The column whose NOT NULL has this name, if PostgreSQL made the name up. */
const notNullColumn = (draft: TableDraft, name: string) =>
  draft.columns.find((column) => column.notNull && name === notNullName(draft, column.name));

function constraintIndexNamed(draft: TableDraft, name: string) {
  const index = draft.findIndex(name);
  const serves = index && ("method" in index ? index.method === "exclusion" : index.madeFor === "constraint");
  return serves ? index : undefined;
}

export function noSuchConstraint(draft: TableDraft, name: string, missingOk = false): void {
  const message = `constraint "${name}" of relation "${draft.name}" does not exist`;
  if (!missingOk) fail("undefined_object", message, undefined, "drop-missing-index");
  draft.session.notice(`${message}, skipping`);
}

export function dropConstraint(draft: TableDraft, name: string, missingOk?: boolean): void {
  const index = constraintIndexNamed(draft, name);
  const column = notNullColumn(draft, name);
  if (draft.hasConstraint(name)) {
    draft.checks = draft.checks.filter((check) => check.name !== name);
    draft.foreignKeys = draft.foreignKeys.filter((key) => key.name !== name);
    draft.leftOutConstraints = draft.leftOutConstraints.filter((each) => each !== name);
  } else if (index) draft.dropIndex(index.name);
  else if (column) draft.change(column.name, { notNull: false });
  else noSuchConstraint(draft, name, missingOk);
}

export function validateConstraint(draft: TableDraft, name: string): void {
  if (!draft.hasConstraint(name)) noSuchConstraint(draft, name);
  const validated = <Rule extends { name: string; notValid?: boolean }>(rule: Rule): Rule => {
    if (rule.name !== name || !rule.notValid) return rule;
    draft.unproven.add(name);
    return { ...rule, notValid: undefined };
  };
  draft.checks = draft.checks.map(validated);
  draft.foreignKeys = draft.foreignKeys.map(validated);
}

export function renameConstraint(draft: TableDraft, from: string, to: string): void {
  if (draft.hasConstraint(to)) draft.refuseConstraintName(to);
  if (draft.hasConstraint(from)) {
    const renamed = <Rule extends { name: string }>(rule: Rule) => (rule.name === from ? { ...rule, name: to } : rule);
    draft.checks = draft.checks.map(renamed);
    draft.foreignKeys = draft.foreignKeys.map(renamed);
    draft.leftOutConstraints = draft.leftOutConstraints.map((name) => (name === from ? to : name));
  } else if (constraintIndexNamed(draft, from)) renameIndex(draft, from, to);
  else if (!notNullColumn(draft, from)) noSuchConstraint(draft, from);
}

export function renameIndex(draft: TableDraft, from: string, to: string): void {
  const index = draft.findIndex(from) ?? fail("undefined_object", `index "${from}" does not exist`);
  const name = siblingName(draft.name, to);
  const isLocal = index.localName !== undefined;
  if (isLocal ? draft.findIndex(to) : draft.isNameTaken(name)) {
    fail("duplicate_table", `relation "${to}" already exists`, undefined, "index-name-taken");
  }
  const names = { ...(!draft.isNameTaken(name) && { name }), ...(isLocal && { localName: to }) };
  draft.mapIndexes((each) => (each === index ? { ...each, ...names } : each));
  draft.unbuiltIndexes = draft.unbuiltIndexes.map((each) => (each === index ? { ...each, ...names } : each));
}
