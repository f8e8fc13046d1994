/** FOR UPDATE and its kin: which ranges they lock, and how. */
import type { LockStrength, ScanIntent, WaitPolicy } from "@mvcc-lab/core";
import type { LockingClause, SelectStmt } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { unwrapAll } from "../parse/ast.js";
import { type Group, type Input, inputsOf } from "./from-items.js";
import { isGrouped } from "./grouping.js";
import type { Reads } from "./join-order.js";

export type Locks = ReadonlyMap<Range, Extract<ScanIntent, { kind: "lock" }>>;

/** Weakest first, and least patient last. */
const STRENGTHS = new Map<string | undefined, LockStrength>([
  ["LCS_FORKEYSHARE", "key-share"],
  ["LCS_FORSHARE", "share"],
  ["LCS_FORNOKEYUPDATE", "no-key-update"],
  ["LCS_FORUPDATE", "update"],
]);
const WAIT_POLICIES = new Map<string | undefined, WaitPolicy>([
  ["LockWaitBlock", "wait"],
  ["LockWaitSkip", "skip-locked"],
  ["LockWaitError", "nowait"],
]);

const last = <Choice>(choices: Map<string | undefined, Choice>, given: readonly (string | undefined)[]) =>
  [...choices].findLast(([name]) => given.includes(name))?.[1];

/** In the order of FROM, which is the order in which a row's locks are taken. */
export function locksOf(select: SelectStmt, from: Group, reads: Reads, scope: Scope): Locks {
  const clauses = unwrapAll(select.lockingClause, "LockingClause");
  const locks = new Map<Range, Extract<ScanIntent, { kind: "lock" }>>();
  if (clauses.length === 0) return locks;
  if (select.distinctClause || isGrouped(select)) {
    unsupported("a locking clause with DISTINCT, GROUP BY or an aggregate", select);
  }
  const inputs = inputsOf(from).sort((left, right) => left.range.offset - right.range.offset);
  const reached = clauses.map((clause) => inputsReached(clause, inputs));
  const optional = reads.flatMap((read) => ("input" in read ? [] : read.ranges));
  for (const input of inputs) {
    const own = clauses.filter((_, at) => reached[at].includes(input));
    if (own.length === 0) continue;
    if (!input.range.table) unsupported("a locking clause on anything but a table", select.fromClause);
    if (optional.includes(input.range) && !scope.compilation.session.engine.features?.has("outer-join-locks")) {
      fail("feature_not_supported", "a locking clause cannot be applied to the nullable side of an outer join");
    }
    const strength =
      last(
        STRENGTHS,
        own.map((clause) => clause.strength),
      ) ?? "update";
    const waitPolicy =
      last(
        WAIT_POLICIES,
        own.map((clause) => clause.waitPolicy),
      ) ?? "wait";
    locks.set(input.range, { kind: "lock", strength, waitPolicy });
  }
  return locks;
}

/** Without OF, a clause passes over functions, VALUES and WITH queries. */
function inputsReached({ lockedRels }: LockingClause, inputs: readonly Input[]): Input[] {
  const lockable = inputs.filter(({ lockedAs }) => lockedAs !== null);
  if (!lockedRels) return lockable.filter(({ range, hidesTables }) => range.table || hidesTables);
  return unwrapAll(lockedRels, "RangeVar").flatMap(({ relname }) => {
    const named = lockable.filter(({ range, lockedAs }) => (lockedAs ?? range.name) === relname);
    return named.length > 0
      ? named
      : fail("undefined_table", `relation "${relname}" in the locking clause is no table in FROM`);
  });
}
