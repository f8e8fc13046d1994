import type { Machine } from "../machine.js";
import type { Progress } from "../time/process.js";

/**
 * An append-only stream of bytes whose positions are LSNs. What the records mean is the engine's affair.
 * A new log continues after whatever the machine's disk holds.
 */
export class WriteAheadLog {
  /** Where the next record starts. */
  insertLsn: number;
  /** The memory that `append` points into. It may change with each call, and is not zeroed. */
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));

  private segmentStartLsn: number;
  /** The latest flush that was asked of the device, and how much of the log it covers. */
  private flushStartUs = 0;
  private flushEndUs = 0;
  private flushCoversLsn = 0;

  constructor(private readonly machine: Machine) {
    this.insertLsn = machine.disk.log.durableLsn;
    this.segmentStartLsn = this.insertLsn;
  }

  get flushedLsn(): number {
    return this.machine.disk.log.durableLsn;
  }

  /** Makes room for a record of at most `maxBytes`, and returns its offset in `bytes`. Follow with `advance`. */
  reserve(maxBytes: number): number {
    const offset = this.insertLsn - this.segmentStartLsn;
    if (offset + maxBytes <= this.bytes.length) return offset;
    const segment = this.machine.disk.log.openSegment(this.insertLsn, maxBytes);
    this.bytes = segment.bytes;
    this.view = segment.view;
    this.segmentStartLsn = this.insertLsn;
    return 0;
  }

  /** Adds the first `length` reserved bytes to the log, and returns the LSN of their end. */
  advance(length: number): number {
    this.machine.work.logBytes += length;
    this.insertLsn += length;
    return this.insertLsn;
  }

  /** Makes the log durable at least up to `lsn`, at once. The running process owes the latency. */
  flush(lsn: number): void {
    if (lsn <= this.flushedLsn) return;
    this.machine.ioUs += this.machine.hardware.flushLatencyUs;
    this.machine.disk.flushLog(this.insertLsn);
  }

  /**
   * Group commit: the running process sleeps until the device has flushed up to `lsn`, sharing a flush with others
   * where it can. Like a sleep, this is not repeated. Call `finishFlush` after it, whatever it answers.
   */
  awaitFlush(lsn: number): Progress {
    const { scheduler, hardware, workTakesTime } = this.machine;
    if (lsn <= this.flushedLsn || !workTakesTime) return "done";
    if (lsn > this.flushCoversLsn) {
      if (this.flushStartUs <= scheduler.nowUs) {
        this.flushStartUs = Math.max(scheduler.nowUs, this.flushEndUs);
        this.flushEndUs = this.flushStartUs + hardware.flushLatencyUs;
      }
      this.flushCoversLsn = this.insertLsn;
    }
    return scheduler.current.sleepUntil(this.flushEndUs);
  }

  finishFlush(lsn: number): void {
    if (lsn > this.flushedLsn) this.machine.disk.flushLog(lsn);
  }

  /** For recovery: the durable bytes from `fromLsn` on. The last record may be cut short. */
  read(fromLsn: number): Buffer {
    return this.machine.disk.log.read(fromLsn);
  }

  /** For recovery: drops what follows the last whole record, so that new records start at `lsn`. */
  restartAt(lsn: number): void {
    this.machine.disk.log.durableLsn = lsn;
    this.insertLsn = lsn;
    this.segmentStartLsn = lsn;
    this.bytes = Buffer.alloc(0);
  }

  /** Frees the log that a finished checkpoint has made needless. */
  recycleBefore(lsn: number): void {
    this.machine.disk.log.recycleBefore(lsn);
  }
}
