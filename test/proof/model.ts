/**
 * The reference model. Every commit keeps a whole copy of the table, a snapshot is the number of a commit, and an open
 * transaction is a list of effects that a savepoint cuts short. There is nothing to clean up and nothing to recover.
 *
 * It does not say who waits, or who is a deadlock's victim: the recordings of the real servers test that. It is told
 * when each statement starts and ends, and says what the answer must then be.
 */
import { strict as assert } from "node:assert";
import { matches, newRows, output, updated, WRITES } from "./statements.js";

const keepsSnapshot = ({ level }) => level === "repeatable read" || level === "serializable";

function withEffects(table, effects) {
  const rows = new Map(table);
  for (const { kind, key, row } of effects) {
    if (kind === "write" && row) rows.set(key, row);
    else if (kind === "write") rows.delete(key);
  }
  return rows;
}

function hasDuplicate(rows) {
  const keys = [...rows].flatMap(({ id, u }) => (u === null ? [`id ${id}`] : [`id ${id}`, `u ${u}`]));
  return new Set(keys).size < keys.length;
}

export class Model {
  /** In commit order: the effects of each transaction, and the table after them. */
  commits = [{ effects: [], table: new Map() }];
  /** By session. */
  open = new Map();

  constructor(engine) {
    this.isHeap = engine === "heap";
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
    assert(!hasDuplicate(table.values()), "a duplicate key was committed");
    this.commits.push({ effects, table });
    this.open.delete(session);
  }

  savepoint(session) {
    const { savepoints, effects, startedAt } = this.open.get(session);
    savepoints.push({ effectCount: effects.length, precedesStart: startedAt === undefined });
  }

  rollBackTo(session, depth) {
    const transaction = this.open.get(session);
    const { effectCount, precedesStart } = transaction.savepoints[depth];
    transaction.effects.length = effectCount;
    transaction.savepoints.length = depth + 1;
    transaction.failed = false;
    // To InnoDB, a transaction that goes back to before its first statement has ended, and its read view with it.
    if (precedesStart && !this.isHeap) transaction.snapshot = transaction.startedAt = undefined;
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
   * What a statement that ends now returns and does, or the conditions of which it must raise one.
   * @param answer the engine's rows, if it gave any, which settle the one choice that `lockedRows` leaves open
   */
  predict(session, op, answer) {
    const transaction = this.open.get(session);
    if (!this.takesLocks(session, op)) return this.read(session, op);
    const current = this.view(transaction, this.newest);
    const isInsert = op.kind === "insert" || op.kind === "upsert";
    const { targets, isStale } = isInsert
      ? this.insertedRows(transaction, op, current)
      : this.lockedRows(transaction, op, current, answer);

    const effects = targets.flatMap((target) => this.effectsOn(op, target));
    if (!isInsert) effects.push({ kind: "read", op, sees: this.isHeap ? transaction.snapshot : this.newest });
    const replaced = new Set(targets.map(({ before }) => before));
    const written = effects.flatMap(({ row }) => row ?? []);
    const isDuplicate =
      written.length > 0 && hasDuplicate([...written, ...[...current.values()].filter((row) => !replaced.has(row))]);
    const errors = [isStale && "serialization_failure", isDuplicate && "unique_violation"].filter(Boolean);
    return { rows: targets.map(({ before, after }) => output(op, after ?? before)), effects, errors };
  }

  apply(session, effects) {
    for (const [other, { effects: held }] of this.open) {
      if (other === session) continue;
      const locks = new Map(held.filter(({ kind }) => kind !== "read").map(({ key }) => [key, "share"]));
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

  read(session, op) {
    const transaction = this.open.get(session);
    const everyonesEffects = () => [...this.open.values()].flatMap(({ effects }) => effects);
    const table = this.readsDirty(session, op)
      ? this.view({ effects: everyonesEffects() }, this.newest)
      : this.view(transaction, transaction.snapshot);
    const rows = [...table.values()].filter((row) => matches(op.where, row)).map((row) => output(op, row));
    return { rows, effects: [{ kind: "read", op, sees: transaction.snapshot }], errors: [] };
  }

  /** The rows that an UPDATE, a DELETE or a locking read acts on. Both servers act on the newest version. */
  lockedRows(transaction, op, current, answer) {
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
    const byId = new Map(op.kind === "upsert" ? [...current].map(([key, row]) => [row.id, { key, before: row }]) : []);
    const targets = newRows(op).map((row) => {
      const existing = byId.get(row.id);
      return existing ? { ...existing, after: updated(op, existing.before) } : { key: Symbol(), after: row };
    });
    const seen = this.isHeap && keepsSnapshot(transaction) ? this.view(transaction, transaction.snapshot) : current;
    return { targets, isStale: targets.some(({ key, before }) => before && seen.get(key) !== before) };
  }

  /** A heap row keeps its identity through every update. An InnoDB row is its primary key, so a new key is a new row. */
  effectsOn({ kind, strength }, { key, before, after }) {
    if (!WRITES.includes(kind)) return strength === "share" || strength === "update" ? [{ kind: strength, key }] : [];
    if (this.isHeap) return [{ kind: "write", key, row: after }];
    return [before && { kind: "write", key }, after && { kind: "write", key: after.id, row: after }].filter(Boolean);
  }
}
