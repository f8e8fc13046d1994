import type { Block } from "../pages/block.js";
import { readInt32 } from "../records/bytes.js";
import type { RecordLayout } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";

const WORD_SIGN = 1 << 31;

/** Four bytes, as a signed number that sorts as they do. */
export const wordAt = ({ view }: Block, at: number): number => view.getInt32(at) ^ WORD_SIGN;

const wordOf = ({ fields }: Tuple, field: number): number =>
  readInt32(fields[field].source, fields[field].start) ^ WORD_SIGN;

/** The first fields of a key that is searched for. Most keys start with one or two words, which settle most comparisons. */
export class SoughtKey {
  wordCount = 0;
  firstWord = 0;
  private secondWord = 0;
  private fieldCount = 0;

  constructor(private key: Tuple) {}

  set(key: Tuple, fieldCount: number, layout: RecordLayout): void {
    const most = Math.min(fieldCount, layout.leadingWords);
    this.key = key;
    this.fieldCount = fieldCount;
    this.wordCount = key.hasNullIn(most) ? 0 : most;
    if (this.wordCount > 0) this.firstWord = wordOf(key, 0);
    if (this.wordCount > 1) this.secondWord = wordOf(key, 1);
  }

  /** -1 if the key comes before the record, 0 if they are equal, and otherwise 1. */
  compareTo(block: Block, layout: RecordLayout, record: number): number {
    const { wordCount, fieldCount } = this;
    if (wordCount > 0 && !layout.hasNullWord(block.bytes, record)) {
      const first = wordAt(block, record);
      if (first !== this.firstWord) return this.firstWord < first ? -1 : 1;
      if (wordCount > 1) {
        const second = wordAt(block, record + 4);
        if (second !== this.secondWord) return this.secondWord < second ? -1 : 1;
      }
      if (wordCount === fieldCount) return 0;
    }
    return Math.sign(layout.compare(this.key, fieldCount, block.bytes, record));
  }
}
