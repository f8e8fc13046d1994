import { invariant } from "../errors.js";
import type { SimulatedMemory } from "./memory.js";

const FIRST_SEGMENT_BYTES = 2 ** 15;
const MAX_SEGMENT_BYTES = 2 ** 20;
/** A log that nobody will read goes round one segment, small enough to leave the host's cache to the pages. */
const UNKEPT_SEGMENT_BYTES = 2 ** 16;

export interface LogSegment {
  startLsn: number;
  readonly bytes: Buffer;
  readonly view: DataView;
}

/** The log's bytes, in segments that no record straddles. Those past `durableLsn` are the log buffer, lost in a crash. */
export class LogFile {
  durableLsn = 0;
  private readonly segments: LogSegment[] = [];

  constructor(
    private readonly keepsBytes: boolean,
    private readonly memory: SimulatedMemory,
  ) {}

  /** A segment with room for at least `bytes`, which takes over from `startLsn` on. */
  openSegment(startLsn: number, bytes: number): LogSegment {
    const last = this.segments.at(-1);
    const maxBytes = this.keepsBytes ? MAX_SEGMENT_BYTES : UNKEPT_SEGMENT_BYTES;
    const size = Math.max(bytes, Math.min(last ? last.bytes.length * 2 : FIRST_SEGMENT_BYTES, maxBytes));
    if (!this.keepsBytes && last && last.bytes.length >= size) {
      last.startLsn = startLsn;
      return last;
    }
    this.memory.take(size);
    const buffer = new ArrayBuffer(size);
    const segment = { startLsn, bytes: Buffer.from(buffer), view: new DataView(buffer) };
    this.drop(
      this.segments.splice(this.keepsBytes ? this.segments.findLastIndex((each) => each.startLsn < startLsn) + 1 : 0),
    );
    this.segments.push(segment);
    return segment;
  }

  /** A copy of the durable bytes from `fromLsn` on. The last record may be cut short. */
  read(fromLsn: number): Buffer {
    invariant(this.keepsBytes, "only a machine that can crash reads its log");
    const copy = Buffer.alloc(Math.max(0, this.durableLsn - fromLsn));
    invariant(copy.length === 0 || this.segments[0].startLsn <= fromLsn, "recovery needs no recycled log");
    this.segments.forEach(({ startLsn, bytes }, at) => {
      const from = Math.max(startLsn, fromLsn);
      const to = Math.min(this.segments[at + 1]?.startLsn ?? this.durableLsn, this.durableLsn);
      if (from < to) bytes.copy(copy, from - fromLsn, from - startLsn, to - startLsn);
    });
    return copy;
  }

  recycleBefore(lsn: number): void {
    const needed = this.segments.findLastIndex((segment) => segment.startLsn <= lsn);
    if (needed > 0) this.drop(this.segments.splice(0, needed));
  }

  private drop(segments: readonly LogSegment[]): void {
    for (const { bytes } of segments) this.memory.giveBack(bytes.length);
  }
}
