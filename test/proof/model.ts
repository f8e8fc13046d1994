/**
 * The reference model. Every commit keeps a whole copy of the table, a snapshot is the number of a commit, and an open
 * transaction is a list of effects that a savepoint cuts short. There is nothing to clean up and nothing to recover.
 *
 * It does not say who waits, or who is a deadlock's victim: the recordings of the real servers test that. It is told
 * when each statement starts and ends, and says what the answer must then be.
 */
import { strict as assert } from "node:assert";
import { WRITES } from "./statements.js";

export const keepsSnapshot = ({ level }) => level === "repeatable read" || level === "serializable";

function withEffects(table, effects) {
  const rows = new Map(table);
  for (const { kind, key, row } of effects) {
    if (kind === "write" && row) rows.set(key, row);
    else if (kind === "write") rows.delete(key);
  }
  return rows;
}

export class Model {
  /** In commit order: the effects of each transaction, and the table after them. */
  commits = [{ effects: [], table: new Map() }];
  /** By session. */
  open = new Map();

  constructor(engine, subject) {
    this.isHeap = engine === "heap";
    this.subject = subject;
  }

  get newest() {
    return this.commits.length - 1;
  }

  begin(session, level, autocommit) {
    this.open.set(session, { level, autocommit, effects: [], savepoints: [], snapshot: undefined, failed: false });
  }

  commit(session) {
    const { effects } = this.open.get(session);
    const table = withEffects(this.commits.at(-1).table, effects);
    assert(!this.hasDuplicate(table.values()), "a duplicate key was committed");
    this.commits.push({ effects, table });
    this.open.delete(session);
  }

  savepoint(session) {
    const { savepoints, effects, startedAt } = this.open.get(session);
    savepoints.push({ effectCount: effects.length, precedesStart: startedAt === undefined });
  }

  /** Returns the effects that are undone. */
  rollBackTo(session, depth) {
    const transaction = this.open.get(session);
    const { effectCount, precedesStart } = transaction.savepoints[depth];
    transaction.savepoints.length = depth + 1;
    transaction.failed = false;
    // To InnoDB, a transaction that goes back to before its first statement has ended, and its read view with it.
    if (precedesStart && !this.isHeap) transaction.snapshot = transaction.startedAt = undefined;
    return transaction.effects.splice(effectCount);
  }

  /** PostgreSQL gives up the innermost savepoint. InnoDB gives up the statement, or at a deadlock the transaction. */
  fail(session, condition) {
    const transaction = this.open.get(session);
    if (transaction.autocommit || (!this.isHeap && condition === "deadlock_detected")) this.open.delete(session);
    else if (this.isHeap) {
      transaction.effects.length = transaction.savepoints.at(-1)?.effectCount ?? 0;
      transaction.failed = true;
    }
  }

  /** PostgreSQL takes a transaction's snapshot at its first statement, and InnoDB at its first plain read. */
  startStatement(session, op) {
    const transaction = this.open.get(session);
    transaction.startedAt = this.newest;
    if (!keepsSnapshot(transaction)) transaction.snapshot = this.newest;
    else if (this.isHeap || op.kind === "read") transaction.snapshot ??= this.newest;
  }

  /** Whether the statement must wait for writers. The others never wait. */
  takesLocks(session, { kind }) {
    const { level, autocommit } = this.open.get(session);
    return kind !== "read" || (!this.isHeap && level === "serializable" && !autocommit);
  }

  readsDirty(session, { kind }) {
    return kind === "read" && !this.isHeap && this.open.get(session).level === "read uncommitted";
  }

  /**
   * What a statement that ends now returns and does, or the `errors` of which it must raise one. It may raise any `risks`.
   * @param answer the engine's rows, if it gave any, which settle the one choice that `lockedRows` leaves open
   */
  predict(session, op, answer) {
    if (!op.where) return { effects: [], errors: [] };
    const transaction = this.open.get(session);
    if (!this.takesLocks(session, op)) return this.read(session, op);
    const current = this.view(transaction, this.newest);
    const isInsert = op.kind === "insert" || op.kind === "upsert";
    const { targets, isStale, risks } = isInsert
      ? this.insertedRows(transaction, op, current)
      : this.lockedRows(transaction, op, current, answer);

    const effects = targets.flatMap((target) => this.effectsOn(op, target));
    if (!isInsert) effects.push(this.reading(op, this.isHeap ? transaction.snapshot : this.newest));
    const replaced = new Set(targets.map(({ before }) => before));
    const written = effects.flatMap(({ row }) => row ?? []);
    const isDuplicate =
      written.length > 0 &&
      this.hasDuplicate([...written, ...[...current.values()].filter((row) => !replaced.has(row))]);
    const errors = [isStale && "serialization_failure", isDuplicate && "unique_violation"].filter(Boolean);
    return {
      rows: targets.map(({ before, after }) => this.subject.output(op, after ?? before)),
      effects,
      errors,
      risks,
    };
  }

  apply(session, effects) {
    for (const [other, { effects: held }] of this.open) {
      if (other === session) continue;
      const locks = new Map(held.filter(({ key }) => key).map(({ key }) => [key, "share"]));
      for (const { kind, key } of held) if (kind === "write" || kind === "update") locks.set(key, "exclusive");
      const clashes = ({ kind, key }) => locks.has(key) && (kind !== "share" || locks.get(key) === "exclusive");
      assert(!effects.some(clashes), `${session} did not wait for a row that ${other} has written or locked`);
    }
    const transaction = this.open.get(session);
    transaction.effects.push(...effects);
    if (transaction.autocommit) this.commit(session);
  }

  view({ effects }, commit) {
    return withEffects(this.commits[commit].table, effects);
  }

  hasDuplicate(rows) {
    const { primaryKey, uniqueKeys } = this.subject;
    const keys = [...rows].flatMap((row) => [primaryKey(row), ...uniqueKeys(row)]);
    return new Set(keys).size < keys.length;
  }

  /** What a plain read sees. */
  visibleTo(session, op) {
    const transaction = this.open.get(session);
    if (!this.readsDirty(session, op)) return this.view(transaction, transaction.snapshot);
    return this.view({ effects: [...this.open.values()].flatMap(({ effects }) => effects) }, this.newest);
  }

  read(session, op) {
    const effect = this.reading(op, this.open.get(session).snapshot);
    const rows = [...this.visibleTo(session, op).values()].flatMap((row) => effect.answerTo(row) ?? []);
    return { rows, effects: [effect], errors: [] };
  }

  /** `answerTo` gives what a row would add to the answer, which tells the writes that the read depends on. */
  reading(op, sees) {
    const { matches, output } = this.subject;
    return { kind: "read", sees, answerTo: (row) => (matches(op.where, row) ? output(op, row) : undefined) };
  }

  /** The rows that an UPDATE, a DELETE or a locking read acts on. Both servers act on the newest version. */
  lockedRows(transaction, op, current, answer) {
    const { matches, output, updated } = this.subject;
    const targets = [...current]
      .filter(([, row]) => matches(op.where, row))
      .map(([key, before]) => ({ key, before, after: op.kind === "update" ? updated(op, before) : undefined }));
    if (this.isHeap) {
      // PostgreSQL finds them by its snapshot. From REPEATABLE READ up, none may have changed since.
      const found = new Map(
        [...this.view(transaction, transaction.snapshot)].filter(([, row]) => matches(op.where, row)),
      );
      const isStale = keepsSnapshot(transaction) && [...found].some(([key, row]) => current.get(key) !== row);
      return { targets: targets.filter(({ key }) => found.has(key)), isStale };
    }
    // Without gap locks, InnoDB may or may not meet a row that was written while the statement waited.
    const atStart = this.view(transaction, transaction.startedAt);
    const isMet = ({ key, before, after }) =>
      keepsSnapshot(transaction) ||
      atStart.get(key) === before ||
      !answer ||
      answer.includes(output(op, after ?? before));
    return { targets: targets.filter(isMet), isStale: false };
  }

  insertedRows(transaction, op, current) {
    const { newRows, updated, primaryKey } = this.subject;
    const byId = new Map(
      op.kind === "upsert" ? [...current].map(([key, row]) => [primaryKey(row), { key, before: row }]) : [],
    );
    const targets = newRows(op).map((row) => {
      const existing = byId.get(primaryKey(row));
      return existing ? { ...existing, after: updated(op, existing.before) } : { key: Symbol(), after: row };
    });
    const seen = this.isHeap && keepsSnapshot(transaction) ? this.view(transaction, transaction.snapshot) : current;
    // PostgreSQL may also have met a row that was deleted while it waited.
    const wanted = new Set(op.kind === "upsert" && seen !== current ? newRows(op).map(primaryKey) : []);
    const meanwhile = this.commits.slice(transaction.startedAt + 1).flatMap(({ effects }) => effects);
    const risks = meanwhile.some(({ before }) => before && wanted.has(primaryKey(before)))
      ? ["serialization_failure"]
      : [];
    return { targets, isStale: targets.some(({ key, before }) => before && seen.get(key) !== before), risks };
  }

  /** A heap row keeps its identity through every update. An InnoDB row is its primary key, so a new key is a new row. */
  effectsOn({ kind, strength }, { key, before, after }) {
    if (!WRITES.includes(kind)) return strength === "share" || strength === "update" ? [{ kind: strength, key }] : [];
    if (this.isHeap) return [{ kind: "write", key, before, row: after }];
    const arrival = after && { kind: "write", key: this.subject.primaryKey(after), row: after };
    return [before && { kind: "write", key }, arrival].filter(Boolean);
  }
}
