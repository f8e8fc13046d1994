/** PostgreSQL's advisory locks and MySQL's named ones. The two families never meet, as their names are of other forms. */
import { type StorageEngine, TIME_UNITS, type TypeName, type Value } from "@mvcc-lab/core";
import { SUSPENDED } from "../evaluate/expression.js";
import { type AdvisoryLock, HeldAdvisoryLocks, type Span } from "../session/advisory-locks.js";
import type { SessionState } from "../session/session-state.js";
import type { Integer } from "../types/integers.js";
import { volatile } from "./session.js";
import type { Overloads, Signature } from "./signature.js";

const waiting = (signature: Signature): Signature => ({ ...signature, waits: true });

const locksOf = (session: SessionState) => session.own(HeldAdvisoryLocks);

/** One bigint and two integers are different keys, even with the same bits. */
function byKey(returns: TypeName, shared: boolean, act: (session: SessionState, lock: AdvisoryLock) => Value) {
  const bind =
    (session: SessionState) =>
    (...key: Integer[]) =>
      act(session, { name: key.join(", "), shared });
  return [volatile(["bigint"], returns, bind), volatile(["integer", "integer"], returns, bind)];
}

const lockByKey = (shared: boolean, span: Span) =>
  byKey("void", shared, (session, lock) => {
    if (locksOf(session).acquire(lock, span) === "wait") throw SUSPENDED;
    return "";
  }).map(waiting);

const tryLockByKey = (shared: boolean, span: Span) =>
  byKey("boolean", shared, (session, lock) => locksOf(session).tryAcquire(lock, span));

const unlockByKey = (shared: boolean) =>
  byKey("boolean", shared, (session, lock) => {
    const wasHeld = locksOf(session).release(lock);
    if (!wasHeld) session.notice(`you don't own a lock of type ${shared ? "ShareLock" : "ExclusiveLock"}`);
    return wasHeld;
  });

const isNamed = (name: string): boolean => name.startsWith("'");

/** The connections that have ever taken a named lock, in that order. */
const takers = new WeakMap<StorageEngine, Set<SessionState>>();

const holderOf = ({ engine }: SessionState, lock: AdvisoryLock): SessionState | undefined =>
  [...(takers.get(engine) ?? [])].find((each) => locksOf(each).holds(lock));

/** An empty name gives null. */
const byName = (
  more: readonly TypeName[],
  act: (session: SessionState, lock: AdvisoryLock, seconds: number) => Value,
) =>
  volatile(["text", ...more], "integer", (session) => (name: string, seconds: number) => {
    return name === "" ? null : act(session, { name: `'${name}'`, shared: false }, seconds);
  });

function getLock(session: SessionState, lock: AdvisoryLock, seconds: number): Value {
  if (!(seconds >= 0)) return null;
  takers.set(session.engine, (takers.get(session.engine) ?? new Set()).add(session));
  const outcome = locksOf(session).acquire(lock, "session", seconds * TIME_UNITS.s);
  if (outcome === "wait") throw SUSPENDED;
  return Number(outcome === "done");
}

/** The holder's `connection_id()`, or on an engine without one a number that stands for it. */
function isUsedLock(session: SessionState, lock: AdvisoryLock): Value {
  const { engine } = session;
  const holder = holderOf(session, lock);
  if (!holder) return null;
  const id = engine.inspection.functions.connection_id?.call(holder.connection, []);
  return id ?? [...(takers.get(engine) ?? [])].indexOf(holder) + 1;
}

export const ADVISORY_FUNCTIONS: Overloads = {
  pg_advisory_lock: lockByKey(false, "session"),
  pg_advisory_lock_shared: lockByKey(true, "session"),
  pg_advisory_xact_lock: lockByKey(false, "transaction"),
  pg_advisory_xact_lock_shared: lockByKey(true, "transaction"),
  pg_try_advisory_lock: tryLockByKey(false, "session"),
  pg_try_advisory_lock_shared: tryLockByKey(true, "session"),
  pg_try_advisory_xact_lock: tryLockByKey(false, "transaction"),
  pg_try_advisory_xact_lock_shared: tryLockByKey(true, "transaction"),
  pg_advisory_unlock: unlockByKey(false),
  pg_advisory_unlock_shared: unlockByKey(true),
  pg_advisory_unlock_all: [
    volatile([], "void", (session) => () => {
      locksOf(session).releaseAll((name) => !isNamed(name));
      return "";
    }),
  ],
  get_lock: [waiting(byName(["double"], getLock))],
  release_lock: [
    byName([], (session, lock) => (locksOf(session).release(lock) ? 1 : holderOf(session, lock) ? 0 : null)),
  ],
  release_all_locks: [volatile([], "integer", (session) => () => locksOf(session).releaseAll(isNamed))],
  is_free_lock: [byName([], (session, lock) => Number(!holderOf(session, lock)))],
  is_used_lock: [byName([], isUsedLock)],
};
