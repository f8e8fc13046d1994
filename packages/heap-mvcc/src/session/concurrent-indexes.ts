/**
 * CREATE INDEX, REINDEX and DROP INDEX CONCURRENTLY. An index changes its state one commit at a time, and the next
 * step waits for every transaction that may still act on the state before.
 *
 *     state     rules out HOT   gets entries   is read    then
 *     live           yes             no           no      wait for writers; build from a snapshot
 *     ready          yes             yes          no      wait for writers; add what is missing; wait for old snapshots
 *     valid          yes             yes          yes
 *     ready          yes             yes          no      wait for all who use the table
 *     dead           no              no           no      wait for them again; drop
 *
 * REINDEX takes a copy down the upper half, swaps the names, and takes the original down the lower half. A failure or a
 * crash leaves each index where it was. Compare PostgreSQL's commands/indexcmds.c and catalog/index.c.
 */
import { COMPUTED_KEY, type IndexChange, type IndexDefinition, type Routine } from "@mvcc-lab/core";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { validateIndex } from "../indexes/validate.js";
import type { IndexEntry } from "../schema/entries.js";
import { current, edit, lock, ownerOf } from "./catalog-edits.js";
import { PHASE_LOCK, Phases } from "./phases.js";
import { addIndex, asValid, fillIndex, recordSize } from "./schema-changes.js";
import type { HeapTransaction } from "./transaction.js";

const MAX_NAME_BYTES = 63;

export function* changeConcurrently(transaction: HeapTransaction, change: IndexChange): Routine {
  const target = (change.kind === "create-index" ? change.table : change.relation) as HeapTable | HeapIndex;
  const relation = yield* lock(transaction, target, PHASE_LOCK);
  const table = relation.kind === "table" ? relation : relation.table;
  const steps = new IndexSteps(transaction, ownerOf(transaction, table) ?? table);
  try {
    if (change.kind === "create-index") yield* steps.create(change.index);
    else if (change.kind === "drop") yield* steps.drop(relation as HeapIndex);
    else yield* steps.rebuild(relation.kind === "table" ? validIndexes(transaction, relation) : [relation]);
  } finally {
    transaction.backend.mayReadAnyIndex = true;
  }
}

function validIndexes({ backend: { client } }: HeapTransaction, table: HeapTable): HeapIndex[] {
  const indexes = [...table.indexes, ...(table.toast?.indexes ?? [])];
  for (const { definition } of indexes) {
    if (definition.invalid) client.notice(`skipping reindex of invalid index "${definition.name}"`);
  }
  return indexes.filter(({ definition }) => !definition.invalid);
}

/** An invalid index serves no constraint. */
const asSpare = (index: IndexDefinition, name: string): IndexDefinition => ({
  ...index,
  name,
  invalid: true,
  primary: false,
  madeFor: undefined,
  localName: undefined,
});

class IndexSteps {
  private readonly phases: Phases;

  constructor(
    private readonly transaction: HeapTransaction,
    private readonly table: HeapTable,
  ) {
    this.phases = new Phases(transaction, table);
  }

  *create(definition: IndexDefinition): Routine {
    const index = yield* addIndex(this.transaction, this.table, { ...definition, invalid: true }, "live");
    yield* this.complete([index]);
    this.amend(index, { definition: asValid(index.definition) });
  }

  *drop(index: HeapIndex): Routine {
    this.amend(index, { definition: { ...index.definition, invalid: true } });
    yield* this.retire([index]);
  }

  *rebuild(originals: readonly HeapIndex[]): Routine {
    if (originals.length === 0) return;
    const copies: HeapIndex[] = [];
    for (const { definition, table } of originals) {
      // That may be the TOAST table. Whoever writes to it holds a lock on its owner, and so is waited for.
      yield* lock(this.transaction, table, PHASE_LOCK);
      const copy = asSpare(definition, this.freeName(definition.name, "ccnew"));
      copies.push(yield* addIndex(this.transaction, table, copy, "live"));
    }
    yield* this.complete(copies);
    for (const [each, original] of originals.entries()) {
      const { definition } = original;
      this.amend(original, { definition: asSpare(definition, this.freeName(definition.name, "ccold")) });
      this.amend(copies[each], { definition: asValid(definition) });
    }
    yield* this.retire(originals);
  }

  /** Takes new indexes up to where they can be marked valid. The snapshots of its two passes hold the horizon. */
  private *complete(indexes: readonly HeapIndex[]): Routine {
    const { transaction, phases } = this;
    const { backend } = transaction;
    yield* phases.next();
    yield* phases.outwait("writers");
    for (const index of indexes) {
      this.takeSnapshot(index);
      recordSize(transaction, index.table, yield* fillIndex(transaction, current(transaction, index), "concurrent"));
      this.amend(index, { unready: undefined });
      yield* phases.next();
    }
    yield* phases.outwait("writers");
    for (const index of indexes) {
      this.takeSnapshot(index);
      const { xmin } = backend.snapshot;
      yield* validateIndex(backend, current(transaction, index));
      yield* phases.next();
      // An older snapshot may see a row that was deleted before this one was taken, and so has no entry.
      yield* phases.outwaitSnapshots(xmin);
    }
  }

  /** Removes indexes that this transaction has marked invalid. */
  private *retire(indexes: readonly HeapIndex[]): Routine {
    const { transaction, phases, table } = this;
    yield* phases.next();
    yield* phases.outwait("all");
    for (const index of indexes) {
      index.tree.predicateLocks.promoteTo(table.predicateLocks);
      this.amend(index, { unready: "dead" });
    }
    yield* phases.next();
    yield* phases.outwait("all");
    for (const { oid } of indexes) edit(transaction, oid, null);
  }

  /** An expression or a predicate could call a function that reads other tables. */
  private takeSnapshot({ definition: { columns, where } }: HeapIndex): void {
    const { backend } = this.transaction;
    backend.mayReadAnyIndex = where !== undefined || columns.includes(COMPUTED_KEY);
    backend.takeSnapshot();
  }

  private amend(index: HeapIndex, changes: Partial<IndexEntry>): void {
    edit(this.transaction, index.oid, { ...current(this.transaction, index).entry, ...changes });
    this.table.file.invalidate();
  }

  /** `name_label`, numbered if that is taken, and cut to fit. The name may start with a schema's. */
  private freeName(name: string, label: string): string {
    const schema = name.slice(0, name.indexOf(".") + 1);
    for (let number = 0; ; number++) {
      const ending = `_${label}${number || ""}`;
      const stem = [...name.slice(schema.length)];
      while (Buffer.byteLength(stem.join("") + ending) > MAX_NAME_BYTES) stem.pop();
      const candidate = schema + stem.join("") + ending;
      if (!this.transaction.findRelation(candidate)) return candidate;
    }
  }
}
