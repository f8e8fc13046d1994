import type { IndexDefinition, LockQueue, Table, TableDefinition } from "@mvcc-lab/core";
import type { LockOwner } from "../locks/lock-owner.js";
import { newTableLock } from "../locks/table-locks.js";
import { TableTally } from "../metrics.js";
import { recordCount } from "../pages/index-page.js";
import { AutoIncrement } from "./auto-increment.js";
import { ClusteredIndex, type IndexStorage, type IndexTools, ROW_ID_CODEC, type UndoIndex } from "./indexes.js";
import { MAX_KEY_BYTES } from "./key-parts.js";
import type { StoredField } from "./row-format.js";
import type { RowLog } from "./row-log.js";
import { SecondaryIndex } from "./secondary-index.js";

export interface TableShape {
  /** Undo records name the table by this. A rebuilt table has a new one, so that its old undo is ignored. */
  readonly id: number;
  readonly definition: TableDefinition;
  readonly fields: readonly StoredField[];
  /** In the order in which they were made. */
  readonly declared: readonly IndexDefinition[];
  /** The clustered index, then the others in the order in which a write visits them. */
  readonly trees: readonly { readonly definition: IndexDefinition; readonly storage: IndexStorage }[];
}

/** One definition of a table. A schema change makes a new object, which takes over the lock and the counters. */
export class UndoTable implements Table {
  readonly kind = "table";
  readonly systemColumns = [];
  readonly id: number;
  readonly definition: TableDefinition;
  readonly clustered: ClusteredIndex;
  readonly secondaries: readonly SecondaryIndex[];
  readonly indexes: readonly UndoIndex[];
  /** The clustered fields from which any index's key is made, and those of them that more than an expression reads. */
  readonly indexedFields: readonly number[];
  readonly keptFields: readonly number[];
  /** The secondary indexes that have an expression for a key. */
  readonly computedIndexes: readonly SecondaryIndex[];
  readonly metadataLock: LockQueue<LockOwner>;
  readonly tally: TableTally;
  readonly autoIncrement: AutoIncrement;
  readonly autoIncrementLock = newTableLock();
  /** While the table is being indexed or rebuilt online. */
  rowLog: RowLog | undefined = undefined;
  private nextRowId = 0;

  constructor(
    readonly shape: TableShape,
    tools: IndexTools,
    predecessor?: UndoTable,
  ) {
    const [first, ...others] = shape.trees;
    this.id = shape.id;
    this.definition = shape.definition;
    this.clustered = new ClusteredIndex(this, first.definition, first.storage, tools);
    this.secondaries = others.map(({ definition, storage }) => new SecondaryIndex(this, definition, storage, tools));
    this.indexes = shape.declared.flatMap(({ name }) =>
      this.allIndexes.filter((each) => each.definition.name === name),
    );
    const { keyPositions, fieldOfColumn } = this.clustered;
    const key = [...keyPositions, ...first.definition.columns.map((column) => fieldOfColumn[column])];
    this.indexedFields = [...new Set([...key, ...this.secondaries.flatMap((index) => index.readFields)])];
    this.keptFields = [...new Set([...key, ...this.secondaries.flatMap((index) => index.keptFields)])];
    this.computedIndexes = this.secondaries.filter((index) => index.derivedFields.some((each) => each.isExpression));
    this.metadataLock = predecessor?.metadataLock ?? newTableLock();
    this.tally = predecessor?.tally ?? new TableTally(tools.counters.versions);
    this.autoIncrement = new AutoIncrement(this.clustered);
  }

  get name(): string {
    return this.definition.name;
  }

  get allIndexes(): UndoIndex[] {
    return [this.clustered, ...this.secondaries];
  }

  /** The most bytes of a clustered field that any key has use for. */
  indexedBytes(field: number): number {
    const column = this.clustered.columnOfField[field];
    const parts = this.allIndexes.flatMap(({ fields, definition }) => fields.slice(0, definition.columns.length));
    return Math.max(0, ...parts.map((part) => (part.column === column ? (part.prefixBytes ?? MAX_KEY_BYTES) : 0)));
  }

  /** For a table with a hidden key. The first call goes on from the highest one in the table. */
  takeRowId(): number {
    if (this.nextRowId === 0) {
      const { probe, entry } = this.clustered;
      probe.seekEnd("last");
      this.nextRowId = 1;
      if (recordCount(probe.block) > 0) {
        probe.previous();
        probe.parse(entry);
        this.nextRowId += entry.get(0, ROW_ID_CODEC) as number;
      }
    }
    return this.nextRowId++;
  }
}
