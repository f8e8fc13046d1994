/**
 * The reference model over several tables, whose rows share one map. A join is nested loops over all rows, and a foreign
 * key is an action on all children and then a search for orphans. It has no indexes, no queue of checks and no key locks.
 */
import { strict as assert } from "node:assert";
import { keepsSnapshot, Model } from "./model.js";
import { hasOrphan, References, refersTo } from "./references.js";
import { idsIn } from "./statements.js";

export class FamilyModel extends Model {
  startStatement(session, op) {
    if (op.kind !== "set constraints") super.startStatement(session, op);
  }

  commit(session) {
    super.commit(session);
    const { table } = this.commits.at(-1);
    assert(!this.subject.keys.some((key) => hasOrphan(key, table)), "an orphan was committed");
  }

  predict(session, op, answer) {
    const transaction = this.open.get(session);
    if (op.kind === "commit" || op.kind === "set constraints") return this.checkDeferred(transaction, op);
    if (!op.where) return super.predict(session, op);
    if (!this.takesLocks(session, op)) return this.read(session, op);
    const current = this.view(transaction, this.newest);
    if (op.kind === "insert" || op.kind === "upsert") {
      const found = this.insertedRows(transaction, op, current);
      return this.write(transaction, op, current, { ...found, changes: found.targets });
    }
    const found = this.isHeap
      ? this.findOnHeap(transaction, op, current)
      : this.findInUndo(transaction, op, current, answer);
    const prediction =
      op.kind === "update" || op.kind === "delete"
        ? this.write(transaction, op, current, { ...found, changes: this.changesTo(op, found.tuples, answer) }, answer)
        : this.lock(op, found);
    const table = this.isHeap ? this.view(transaction, transaction.snapshot) : current;
    prediction.effects.push(this.readingOf(op, table, this.isHeap ? transaction.snapshot : this.newest));
    prediction.situations.push(...found.situations, ...this.describe(op, found.tuples));
    return prediction;
  }

  read(session, op) {
    const table = this.visibleTo(session, op);
    const tuples = this.join(op, () => table);
    const effects = [this.readingOf(op, table, this.open.get(session).snapshot)];
    return { rows: this.outputs(op, tuples), effects, errors: [], situations: this.describe(op, tuples) };
  }

  /**
   * A tuple has a `[key, row]` for each table, which is empty on the null side of a left join.
   * @param rowsAt gives the entries to choose from at each position
   * @param mayMiss a left join whose partners may all have been missed gives its row of nulls too
   */
  join({ where, joins = [] }, rowsAt, mayMiss = () => false) {
    const { matches, pairs } = this.subject;
    let tuples = [...rowsAt(0)].filter(([, row]) => matches(where, row)).map((entry) => [entry]);
    for (const [at, join] of joins.entries()) {
      const rows = [...rowsAt(at + 1)].filter(([, row]) => row.table === join.table);
      tuples = tuples.flatMap((tuple) => {
        const [, left] = tuple[at];
        const partners = left ? rows.filter(([, right]) => pairs(join, left, right)) : [];
        if (join.isLeft && partners.every(mayMiss)) partners.push([]);
        return partners.map((partner) => [...tuple, partner]);
      });
    }
    return tuples;
  }

  outputs(op, tuples) {
    return tuples.map((tuple) => this.subject.output(op, ...tuple.map(([, row]) => row)));
  }

  /** A row's part in the answer is what it would join with, among the rows that the statement saw. */
  readingOf(op, table, sees) {
    const tables = [op.where, ...(op.joins ?? [])].map(({ table }) => table);
    const joinedAt = (position, row) =>
      this.join(op, (at) => (at === position ? [[undefined, row]] : table)).filter((tuple) => tuple[position][1]);
    const tuplesWith = (row) => tables.flatMap((name, at) => (name === row.table ? joinedAt(at, row) : []));
    return { kind: "read", sees, answerTo: (row) => this.outputs(op, tuplesWith(row)).join(";") || undefined };
  }

  /** PostgreSQL joins by its snapshot. It then joins each tuple again, with the newest versions of the rows that it locks. */
  findOnHeap(transaction, op, current) {
    const seen = this.view(transaction, transaction.snapshot);
    const isLocked = (at) => op.locked?.includes(at) ?? (op.kind === "lock" || at === 0);
    const hasChanged = ([key, row], at) => isLocked(at) && current.get(key) !== row;
    const recheck = (tuple) =>
      this.join(op, (at) => {
        const [key, row] = tuple[at];
        const version = isLocked(at) ? current.get(key) : row;
        return version ? [[key, version]] : [];
      });
    const found = this.join(op, () => seen);
    const changed = found.filter((tuple) => tuple.some(hasChanged));
    let tuples = found.flatMap((tuple) => (changed.includes(tuple) ? recheck(tuple) : [tuple]));
    if (op.form === "claim") {
      // The update finds the claimed ids by the snapshot once more, so it misses a row that has been given another.
      const isClaimed = (row) => tuples.some(([[, { table, id }]]) => row?.table === table && row.id === id);
      const keys = [...seen.keys()].filter((key) => isClaimed(seen.get(key)));
      changed.push(...keys.filter((key) => current.get(key) !== seen.get(key)));
      tuples = keys.filter((key) => current.get(key)?.id === seen.get(key).id).map((key) => [[key, current.get(key)]]);
    }
    const situations = changed.length > 0 && op.joins?.length > 0 ? ["joins that met a newer version"] : [];
    return { tuples, isStale: keepsSnapshot(transaction) && changed.length > 0, situations };
  }

  /** InnoDB joins the newest versions. Without gap locks, it may or may not meet a row that was written while it waited. */
  findInUndo(transaction, op, current, answer) {
    const atStart = this.view(transaction, transaction.startedAt);
    const isNew = ([key, row]) => atStart.get(key) !== row;
    const mayMiss = (entry) => !keepsSnapshot(transaction) && isNew(entry);
    const unmissable = this.join(op, () => current).filter((tuple) => !tuple.some(mayMiss));
    const certain = new Set(this.outputs(op, unmissable));
    const isMet = (tuple) =>
      certain.has(this.outputs(op, [tuple])[0]) || !answer || answer.some(this.comesOf(op, tuple));
    const tuples = this.join(op, () => current, mayMiss).filter(isMet);
    const situations = op.joins?.length > 0 && tuples.flat().some(isNew) ? ["joins that met a newer version"] : [];
    return { tuples, isStale: false, situations };
  }

  /** Makes a test of whether a returned row is the one that this tuple gives. */
  comesOf(op, tuple) {
    const { output, updated } = this.subject;
    const rows = tuple.map(([, row]) => row);
    // The statement's own cascade may change a row before the scan comes to it, so only its id tells it.
    if (op.kind === "delete" && !op.form && rows.length === 1)
      return (returned) => returned.startsWith(`${rows[0].id},`);
    const written = {
      update: () => [updated(op, ...rows)],
      delete: () => [{ ...rows[0], id: rows[0].id + (op.form ? op.shift : 0) }],
    }[op.kind];
    const text = `${output(op, ...(written?.() ?? rows))},`;
    return (returned) => `${returned},`.startsWith(text);
  }

  lock(op, { tuples, isStale }) {
    const held = tuples.flatMap((tuple) => tuple.filter(([key], at) => key && (op.locked?.includes(at) ?? true)));
    const effects = held.flatMap(([key]) => this.effectsOn(op, { key }));
    return {
      rows: this.outputs(op, tuples),
      effects,
      errors: isStale ? ["serialization_failure"] : [],
      situations: [],
    };
  }

  /** Each row changes once, with any one of its partners. */
  changesTo(op, tuples, answer) {
    const chosen = new Map();
    for (const tuple of tuples) {
      const [[key]] = tuple;
      if (!chosen.has(key) || answer?.some(this.comesOf(op, tuple))) chosen.set(key, tuple);
    }
    return [...chosen.values()]
      .map(([[key, before], [, joined] = []]) => ({
        key,
        before,
        after: op.kind === "update" ? this.subject.updated(op, before, joined) : undefined,
      }))
      .sort((left, right) => left.before.id - right.before.id);
  }

  write(transaction, op, current, { changes, isStale, risks = [] }, answer) {
    const { output } = this.subject;
    const references = new References(this, current);
    let made = references.write(changes);
    const moved = (row) => ({ ...row, table: "parent", id: row.id + op.shift });
    if (op.form === "move")
      made = references.write(made.map(({ before }) => ({ key: Symbol(), after: moved(before) })));
    references.findOrphans(this.immediateKeys(transaction), op.kind);
    const { effects, refusals, situations } = references;

    // A cascade reaches the newest children, and from REPEATABLE READ up PostgreSQL must be able to see them.
    const visible = this.isHeap && keepsSnapshot(transaction) ? this.view(transaction, transaction.snapshot) : current;
    if (effects.some(({ isCascaded, key }) => isCascaded && visible.get(key) !== current.get(key))) {
      refusals.push({ condition: "serialization_failure", situation: "cascades refused for an unseen child" });
    }
    const errors = [...refusals.map(({ condition }) => condition), ...(isStale ? ["serialization_failure"] : [])];
    const rows = made.flatMap(({ before, after }) =>
      op.form === "compare" ? this.besideOldVersion(transaction, op, after, answer) : output(op, after ?? before),
    );
    return { rows, effects, errors, refusals, risks: [...risks, ...this.risksOf(transaction, effects)], situations };
  }

  /** The rest of a statement does not see what its WITH writes. InnoDB may take its view before or after any wait. */
  besideOldVersion(transaction, op, row, answer) {
    const { output, primaryKey } = this.subject;
    const asOf = (commit) => {
      const old = [...this.view(transaction, commit).values()].filter((each) => primaryKey(each) === primaryKey(row));
      return old.length > 0 ? old.map((each) => output(op, row, each)) : [output(op, row, undefined)];
    };
    if (this.isHeap) return asOf(transaction.snapshot);
    const oldest = keepsSnapshot(transaction) ? this.newest : transaction.startedAt;
    const choices = idsIn({ from: oldest, to: this.newest }).map(asOf);
    return choices.find(([text]) => answer?.includes(text)) ?? choices.at(-1);
  }

  /** SET CONSTRAINTS is an effect, so that a savepoint undoes it. */
  immediateKeys({ effects, autocommit }) {
    const said = effects.findLast(({ kind }) => kind === "timing")?.timing;
    return this.subject.keys.filter(({ timing }) => autocommit || !timing || (said ?? timing) === "immediate");
  }

  checkDeferred(transaction, { kind, timing }) {
    const table = this.view(transaction, this.newest);
    const deferrable = timing === "deferred" ? [] : this.subject.keys.filter((key) => key.timing);
    const isBroken = deferrable.some((key) => hasOrphan(key, table));
    const refusals = isBroken
      ? [{ condition: "foreign_key_violation", situation: `deferred checks that failed a ${kind.toUpperCase()}` }]
      : [];
    const isMended = kind === "commit" && transaction.effects.some((effect) => effect.kind === "orphan");
    return {
      rows: [],
      effects: timing ? [{ kind: "timing", timing }] : [],
      errors: refusals.map(({ condition }) => condition),
      refusals,
      risks: deferrable.length > 0 ? this.risksOf(transaction, transaction.effects) : [],
      situations: isMended ? ["commits of an orphan that had found a parent"] : [],
    };
  }

  /** PostgreSQL's checks read by a snapshot too, so they may fail over a relative that has been written since. */
  risksOf(transaction, effects) {
    if (!this.isHeap || transaction.snapshot === undefined) return [];
    const rowsOf = (written) => written.flatMap(({ before, row }) => [before, row].filter(Boolean));
    const mine = rowsOf(effects);
    const theirs = this.commits.slice(transaction.snapshot + 1).flatMap((commit) => commit.effects);
    const anyRefers = (children, parents) =>
      this.subject.keys.some((key) => children.some((child) => parents.some((parent) => refersTo(key, child, parent))));
    const rekeyed = theirs.filter(({ before, row }) => before?.id !== row?.id || before?.ref !== row?.ref);
    const isRelated = anyRefers(mine, rowsOf(theirs)) || anyRefers(rowsOf(theirs), mine);
    return [
      anyRefers(mine, rowsOf(rekeyed)) && "foreign_key_violation",
      isRelated && keepsSnapshot(transaction) && "serialization_failure",
    ].filter(Boolean);
  }

  describe({ kind, joins = [], form }, tuples) {
    if (tuples.length === 0) return [];
    if (form) return [`writable WITH: ${form}`];
    if (joins.length === 0) return [];
    const name = { read: "joins", lock: "locking joins", update: "UPDATE FROM", delete: "DELETE USING" }[kind];
    const hasNulls = tuples.flat().some(([, row]) => !row);
    return [name, hasNulls && `${name} with a row of nulls`, joins.length > 1 && `${name} of three tables`].filter(
      Boolean,
    );
  }
}
