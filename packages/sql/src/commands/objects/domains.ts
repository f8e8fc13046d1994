/** CREATE and ALTER DOMAIN. */
import { type Condition, DatabaseError, type DataType, type Domain, type Routine } from "@mvcc-lab/core";
import type { AlterDomainStmt, Constraint, CreateDomainStmt, Node } from "libpg-query";
import { bareName, freeName, qualifiedSql, quoteName } from "../../catalog/names.js";
import { userRelations } from "../../catalog/relations.js";
import { changeType, columnsOfType } from "../../catalog/type-changes.js";
import { findUserType, USER_TYPES } from "../../catalog/user-types.js";
import { fail, unsupported } from "../../errors.js";
import { Scope } from "../../expressions/scope.js";
import { constructName, lastName, names, unwrap, unwrapAll } from "../../parse/ast.js";
import { parseExpression, parseOwn } from "../../parse/parser.js";
import { closing, findWords, render, type Token, tokenize } from "../../parse/tokens.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { planStatement } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";
import { domainType } from "../../types/data-types.js";
import { resolveType } from "../../types/resolve.js";
import { type Command, runPlan, schemaCommand } from "../command.js";
import { newTypeName, requireType } from "./types.js";

/** The tokens from one location in a statement up to another. */
function tokensBetween(text: string, from = 0, to?: number): Token[] {
  return tokenize(Buffer.from(text).toString("utf8", from, to)).filter(({ word }) => word !== ";");
}

const afterDefault = (tokens: readonly Token[]): string =>
  render(tokens.slice(findWords(tokens, "default") + 1)).trim();

const MODEL_GAPS: readonly Condition[] = ["feature_not_supported", "undefined_function", "cannot_coerce"];

/** Why the model cannot compute a check, if it cannot. */
function whyUnfit(session: SessionState, base: DataType, sql: string): string | undefined {
  try {
    const columns = [{ name: "value", type: base }];
    const scope = new Scope(new StatementCompilation(session));
    scope.shape = { name: "", columns, width: 1 };
    scope.condition(parseExpression(sql), "CHECK");
    return undefined;
  } catch (error) {
    if (error instanceof DatabaseError && MODEL_GAPS.includes(error.condition)) return error.message;
    throw error;
  }
}

function withConstraint(
  session: SessionState,
  base: DataType,
  domain: Domain,
  constraint: Constraint,
  tokens: readonly Token[],
): Domain {
  const { contype = "CONSTR_NULL", conname } = constraint;
  if (contype === "CONSTR_NULL" || contype === "CONSTR_NOTNULL")
    return { ...domain, notNull: contype === "CONSTR_NOTNULL" };
  if (contype === "CONSTR_DEFAULT") return { ...domain, defaultSql: afterDefault(tokens) };
  if (contype !== "CONSTR_CHECK")
    fail("syntax_error", `${constructName(contype)} is not possible for a domain`, constraint);
  const open = findWords(tokens, "check") + 1;
  const sql = render(tokens.slice(open, closing(tokens, open) + 1)).trim();
  const isTaken = (name: string) => domain.checks.some((check) => check.name === name);
  const name = conname ?? freeName(`${bareName(domain.name)}_check`, isTaken);
  if (isTaken(name)) fail("duplicate_object", `constraint "${name}" for domain "${domain.name}" already exists`);
  const why = whyUnfit(session, base, sql);
  if (why === undefined) return { ...domain, checks: [...domain.checks, { name, sql }] };
  session.leaveOut({ kind: "check", name, table: domain.name, effect: `values that break it are let in (${why})` });
  return domain;
}

export function createDomain(
  { domainname, typeName = {}, collClause, constraints }: CreateDomainStmt,
  text: string,
): Command {
  const clauses = unwrapAll(constraints, "Constraint");
  const starts = [...clauses, collClause ?? {}]
    .map(({ location = -1 }) => location)
    .sort((left, right) => left - right);
  return schemaCommand("CREATE DOMAIN", (session) => {
    const name = newTypeName(session, names(domainname));
    const collation = collClause && lastName(collClause.collname);
    const base = resolveType(typeName, { findUserType: (written) => findUserType(session, written), collation });
    let domain: Domain = { name, notNull: false, checks: [] };
    for (const clause of clauses) {
      const { location = 0 } = clause;
      const tokens = tokensBetween(
        text,
        location,
        starts.find((start) => start > location),
      );
      domain = withConstraint(session, base, domain, clause, tokens);
    }
    return USER_TYPES.save(session.transaction, name, {
      name,
      type: domainType(base, domain),
      over: base.domain?.name,
    });
  });
}

function altered(
  session: SessionState,
  { domain, ...base }: DataType & { domain: Domain },
  statement: AlterDomainStmt,
  text: string,
): Domain {
  const { subtype, name, def } = statement;
  // The parser's letters: defaulT, Null allowed, nOt null, add Constraint, drop (X), and Validate.
  switch (subtype) {
    case "T":
      return { ...domain, defaultSql: def && afterDefault(tokensBetween(text)) };
    case "N":
    case "O":
      return { ...domain, notNull: subtype === "O" };
    case "C":
      return withConstraint(session, base, domain, unwrap(def as Node, "Constraint"), tokensBetween(text));
    case "X":
      if (!statement.missing_ok && !domain.checks.some((check) => check.name === name)) {
        fail("undefined_object", `constraint "${name}" of domain "${domain.name}" does not exist`);
      }
      return { ...domain, checks: domain.checks.filter((check) => check.name !== name) };
    default:
      return domain;
  }
}

/** Holds the stored values against these constraints. */
function* validate(session: SessionState, domain: Domain): Routine {
  const tests = [...domain.checks.map(({ sql }) => `not ${sql}`), ...(domain.notNull ? ["value is null"] : [])];
  for (const table of userRelations(session).filter((each) => each.kind === "table")) {
    for (const column of tests.length > 0 ? columnsOfType(table, domain.name) : []) {
      const values = `select ${quoteName(column)} as value from ${qualifiedSql(table.definition.name)}`;
      const select = parseOwn(`select value from (${values}) as stored where ${tests.join(" or ")} limit 1`);
      if ((yield* runPlan(session, planStatement(select, {}, new StatementCompilation(session)))) === 0) continue;
      const where = `column "${column}" of table "${table.definition.name}"`;
      if (domain.notNull) fail("not_null_violation", `${where} contains null values`);
      fail("check_violation", `${where} contains values that violate the new constraint`);
    }
  }
}

export function alterDomain(statement: AlterDomainStmt, text: string): Command {
  const { subtype, def } = statement;
  return schemaCommand("ALTER DOMAIN", function* (session) {
    const { name, type } = requireType(session, names(statement.typeName));
    const before = type.domain ?? fail("wrong_object_type", `${name} is not a domain`);
    const derived = USER_TYPES.all(session.transaction).find(({ over }) => over === name);
    if (derived) unsupported(`changing a domain that another (${derived.name}) is built on`);
    const domain = altered(session, { ...type, domain: before }, statement, text);
    const isNotValid = subtype === "C" && unwrap(def as Node, "Constraint").skip_validation;
    const checks =
      subtype === "V"
        ? domain.checks.filter((check) => check.name === statement.name)
        : domain.checks.slice(before.checks.length);
    if (!isNotValid) yield* validate(session, { name, notNull: domain.notNull && !before.notNull, checks });
    yield* changeType(session, { name, change: (copy) => ({ ...copy, domain }) });
  });
}
