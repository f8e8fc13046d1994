import type { Verdict } from "@mvcc-lab/core";
import type { Trx } from "./trx.js";

const OWN_CHANGE: Verdict = { visible: true, rule: "the reader's own transaction wrote it" };
const BEFORE_ALL_ACTIVE: Verdict = {
  visible: true,
  rule: "its transaction is older than all that were active when the view was made",
};
const COMMITTED_BEFORE: Verdict = { visible: true, rule: "its transaction had committed when the view was made" };
const WAS_ACTIVE: Verdict = { visible: false, rule: "its transaction was active when the view was made" };
const STARTED_AFTER: Verdict = { visible: false, rule: "its transaction started after the view was made" };

/** The position of an id in an ascending stretch of `ids`, or -1. */
export function findId(ids: readonly number[], start: number, end: number, id: number): number {
  let low = start;
  for (let high = end; low < high; ) {
    const middle = (low + high) >> 1;
    if (ids[middle] < id) low = middle + 1;
    else high = middle;
  }
  return low < end && ids[low] === id ? low : -1;
}

/** Which transactions had committed at one moment. The limits keep InnoDB's names, in which "low" is the higher. */
export class ReadView {
  isOpen = false;
  takenAtUs = 0;
  /** The next id then. This and all later ones are not seen. */
  lowLimitId = 0;
  /** The oldest active id then. All earlier ones are seen. */
  upLimitId = 0;
  /** Its neighbours among the open views. */
  older: ReadView | undefined = undefined;
  newer: ReadView | undefined = undefined;

  private readonly ids: number[] = [];
  private idCount = 0;

  /** @param creator undefined for purge's view */
  constructor(readonly creator: Trx | undefined) {}

  get activeIds(): number[] {
    return this.ids.slice(0, this.idCount);
  }

  judge(trxId: number): Verdict {
    if (trxId < this.upLimitId) return BEFORE_ALL_ACTIVE;
    if (trxId === this.creator?.id) return OWN_CHANGE;
    if (trxId >= this.lowLimitId) return STARTED_AFTER;
    return findId(this.ids, 0, this.idCount, trxId) < 0 ? COMMITTED_BEFORE : WAS_ACTIVE;
  }

  /** @param activeIds ascending */
  capture(activeIds: readonly number[], start: number, end: number, nextId: number): void {
    for (let at = start; at < end; at++) this.ids[at - start] = activeIds[at];
    this.idCount = end - start;
    this.lowLimitId = nextId;
    this.upLimitId = start < end ? activeIds[start] : nextId;
  }

  copy(other: ReadView): void {
    this.capture(other.ids, 0, other.idCount, other.lowLimitId);
  }
}
