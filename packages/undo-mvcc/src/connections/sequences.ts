import type { SavedSequence, Sequence, SequenceState, Sequences, Table } from "@mvcc-lab/core";
import type { SequenceStore } from "../dictionary/sequence-store.js";
import type { UndoTable } from "../dictionary/table.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Trx } from "../transactions/trx.js";

const DEFAULT_CACHE = 1000;

/** One connection's use of the sequences and the AUTO_INCREMENT counters. */
export class UndoSequences implements Sequences {
  constructor(
    private readonly trx: Trx,
    private readonly store: SequenceStore,
    private readonly cleaner: PageCleaner,
  ) {}

  create(state: SequenceState): number {
    return this.store.counters.create(state, this.log);
  }

  next(sequence: Sequence): number | bigint {
    return this.store.counters.next(sequence, Math.max(1, sequence.cache ?? DEFAULT_CACHE) - 1, this.log);
  }

  read(id: number): SequenceState {
    return this.store.counters.read(id);
  }

  set(id: number, state: SequenceState): void {
    this.store.counters.set(id, state, this.log);
  }

  peekSerial(table: Table, column: number): number {
    return (table as UndoTable).autoIncrement.peek(column);
  }

  restartSerial(table: Table, column: number, next: number): void {
    (table as UndoTable).autoIncrement.restart(column, next);
    this.trx.hasLoggedCounter = true;
  }

  private readonly log = (saved: SavedSequence): void => {
    this.cleaner.makeLogRoom();
    this.store.write(saved);
    this.trx.hasLoggedCounter = true;
  };
}
