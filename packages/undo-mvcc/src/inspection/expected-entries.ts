/** The part of the structure check that holds a secondary index against the versions of its table's rows. */
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { Block } from "../pages/block.js";
import { userRecords } from "../pages/index-page.js";
import { isDeleteMarked } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";
import { formatField } from "../rows/row-checks.js";
import { formatKey } from "./page-functions.js";

/** The newest version's entry must be live. An older one's must be there, marked or not. */
export type Need = "live" | "present" | "optional";

interface Entry {
  readonly block: Block;
  readonly record: number;
  need?: Need;
  mayBeLive?: boolean;
}

export class ExpectedEntries {
  /** In key order. */
  private readonly entries: Entry[];
  private readonly faults: string[] = [];
  private readonly wanted: Tuple;
  private readonly found: Tuple;

  constructor(readonly index: SecondaryIndex) {
    this.entries = index.tree.levels()[0].flatMap((block) => userRecords(block).map((record) => ({ block, record })));
    this.wanted = index.newTuple();
    this.found = index.newTuple();
  }

  expect(version: Tuple, need: Need, isBeingWritten: boolean): void {
    const { index, wanted, found } = this;
    const fault = (text: string) =>
      this.faults.push(`entry ${index.fields.map((_, field) => formatField(index, wanted, field)).join(", ")} ${text}`);
    if (!index.entryForOld(version, wanted)) return;
    const entry = this.find(wanted);
    if (!entry) {
      if (need !== "optional") fault("is missing");
      return;
    }
    index.tree.leaf.parse(entry.block.bytes, entry.record, found);
    if (need === "live" && !found.hasBytesOf(wanted)) fault("is spelt otherwise than its row");
    if (entry.need && entry.need !== "optional") return;
    entry.need = need;
    entry.mayBeLive = need === "live" || isBeingWritten;
  }

  *check(mayHaveGarbage: boolean): Generator<string> {
    for (const { block, record, need, mayBeLive } of this.entries) {
      const fault = (text: string) => `entry ${formatKey(this.index, block, record)} ${text}`;
      if (!isDeleteMarked(block.bytes, record)) {
        if (!mayBeLive) yield fault("has no row");
      } else if (need === "live") {
        yield fault("is delete-marked, but its row is live");
      } else if (!mayHaveGarbage) {
        yield fault("is delete-marked, and purge will never come");
      }
    }
    yield* this.faults;
  }

  private find(key: Tuple): Entry | undefined {
    const { leaf, keyFields } = this.index.tree;
    for (let low = 0, high = this.entries.length; low < high; ) {
      const middle = (low + high) >> 1;
      const entry = this.entries[middle];
      const order = leaf.compare(key, keyFields, entry.block.bytes, entry.record);
      if (order === 0) return entry;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return undefined;
  }
}
