import type { ConstraintsSetStmt, RangeVar } from "libpg-query";
import { bareName, schemaOf } from "../../catalog/names.js";
import { fail } from "../../errors.js";
import { KeyChecks } from "../../keys/key-checks.js";
import type { Link } from "../../keys/links.js";
import { unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import type { Command } from "../command.js";

export function setConstraints({ constraints, deferred = false }: ConstraintsSetStmt): Command {
  return function* (session) {
    session.ensureTransaction();
    if (!session.inBlock) session.notice("SET CONSTRAINTS can only be used in transaction blocks");
    const checks = session.own(KeyChecks);
    const { all, named } = checks.deferred.timing;
    const links = unwrapAll(constraints, "RangeVar").flatMap((range) => keysNamed(session, range, deferred));
    const said = links.map(({ id }): [string, boolean] => [id, deferred]);
    yield* checks.retime(
      constraints ? { all, named: new Map([...named, ...said]) } : { all: deferred, named: new Map() },
    );
  };
}

function keysNamed(session: SessionState, range: RangeVar, deferred: boolean): Link[] {
  const { schemaname, relname } = range;
  const links = session
    .own(KeyChecks)
    .links.all()
    .filter(
      ({ key, child }) => key.name === relname && (!schemaname || schemaOf(child.definition.name) === schemaname),
    );
  if (links.length === 0 && !otherConstraints(session).includes(relname ?? "")) {
    fail("undefined_object", `constraint "${relname}" does not exist`, range);
  }
  if (deferred && (links.length === 0 || links.some(({ key }) => !key.deferrable))) {
    fail("wrong_object_type", `constraint "${relname}" is not a deferrable foreign key`, range);
  }
  return links;
}

function otherConstraints({ transaction }: SessionState): string[] {
  const tables = transaction.relations().filter((relation) => relation.kind === "table");
  return tables.flatMap(({ definition, indexes }) =>
    [...definition.checks, ...indexes.map((index) => index.definition)].map(({ name }) => bareName(name)),
  );
}
