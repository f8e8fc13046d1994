import type { Tuple } from "../records/tuple.js";
import type { ReadView } from "../transactions/read-view.js";

/** The rows that are written while a table is being indexed or rebuilt. InnoDB logs their values; here the undo log has those. */
export class RowLog {
  private entries: { readonly key: Tuple; readonly trxId: number }[] = [];

  constructor(private readonly keyFields: number) {}

  note(version: Tuple, trxId: number): void {
    this.entries.push({ key: version.copy(this.keyFields), trxId });
  }

  /** Removes and returns the keys that were written by transactions that have ended for this view. */
  takeFinished(view: ReadView): Tuple[] {
    const finished = this.entries.filter(({ trxId }) => view.judge(trxId).visible);
    this.entries = this.entries.filter(({ trxId }) => !view.judge(trxId).visible);
    return finished.map(({ key }) => key);
  }
}
