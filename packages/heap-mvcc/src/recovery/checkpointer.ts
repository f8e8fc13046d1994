/**
 * A checkpoint notes the end of the log, writes every logged page that was dirty then, and only after that moves the
 * start of recovery there. A page that another has written in the meantime is passed over, even if it is dirty again.
 */
import { type BufferPool, type Machine, type Page, type Process, type Routine, SIZE_UNITS } from "@mvcc-lab/core";
import type { Counters } from "../metrics.js";
import { NO_XID } from "../page/xid.js";
import type { HeapSettings } from "../settings.js";
import type { Wal } from "../wal/wal.js";
import { CONTROL_FILE } from "./control-file.js";

const WAL_SEGMENT_BYTES = 16 * SIZE_UNITS.MB;
/** However small the model. With less, there would be a checkpoint for every few images. */
const MIN_LOG_BYTES_BETWEEN = 64 * SIZE_UNITS.kB;
const NAP_US = 100_000;
const NEVER = Number.POSITIVE_INFINITY;

interface Checkpoint {
  readonly redoLsn: number;
  readonly startUs: number;
  readonly control: string;
  readonly pages: readonly Page[];
  /** The pool's count at the start. */
  readonly pagesDirtied: number;
}

export class Checkpointer {
  private finishedRedoLsn = -1;
  /** The end of the log after the last checkpoint. While it stays there, another would have nothing to do. */
  private quietLsn = 0;

  /** @param captureControl gives the control file as it would be at this moment */
  constructor(
    private readonly machine: Machine,
    private readonly settings: HeapSettings,
    private readonly wal: Wal,
    private readonly pool: BufferPool,
    private readonly counters: Counters,
    private readonly captureControl: () => string,
  ) {}

  /** Without letting anyone else run. */
  runAtOnce(): void {
    const checkpoint = this.start();
    for (const page of checkpoint.pages) this.pool.write(page, "checkpoint");
    this.finish(checkpoint);
  }

  /** @param cause "time" and "wal" spread the writes out; a client's CHECKPOINT goes as fast as it can */
  *run(cause: "time" | "wal" | "request"): Routine {
    const { machine, pool, counters } = this;
    const checkpoint = this.start();
    let written = 0;
    for (const [done, page] of checkpoint.pages.entries()) {
      if (page.dirty && page.dirtiedAt <= checkpoint.pagesDirtied) {
        pool.write(page, "checkpoint");
        written++;
      }
      if (cause === "request" || !this.isOnSchedule(checkpoint, (done + 1) / checkpoint.pages.length)) {
        if (machine.payIfSliceIsOver() === "wait") yield;
        continue;
      }
      if (machine.pay() === "wait") yield;
      if (machine.scheduler.current.sleep(NAP_US) === "wait") yield;
    }
    this.finish(checkpoint);
    counters.checkpoints++;
    const durationUs = Math.round(machine.nowUs - checkpoint.startUs);
    const message = `checkpoint (${cause}) wrote ${written} pages in ${(durationUs / 1e6).toFixed(1)} s`;
    machine.onEvent({ kind: "checkpoint", message, details: { cause, pagesWritten: written, durationUs } });
  }

  *serve(process: Process): Routine {
    const { machine, wal, settings } = this;
    wal.onAlarm = () => {
      wal.alarmLsn = NEVER;
      process.wake();
    };
    for (let dueUs = machine.nowUs + settings.checkpoint_timeout * 1e6; ; ) {
      const intervalUs = settings.checkpoint_timeout * 1e6;
      const fullLsn = wal.redoLsn + this.logBytesBetweenCheckpoints();
      if (wal.log.insertLsn === this.quietLsn) {
        wal.alarmLsn = 0;
        process.block();
        yield;
        dueUs += Math.max(0, Math.ceil((machine.nowUs - dueUs) / intervalUs)) * intervalUs;
      } else if (wal.log.insertLsn < fullLsn && machine.nowUs < dueUs) {
        wal.alarmLsn = fullLsn;
        process.block(Math.ceil(dueUs - machine.nowUs));
        yield;
      } else {
        wal.alarmLsn = NEVER;
        dueUs = machine.nowUs + intervalUs;
        yield* this.run(wal.log.insertLsn < fullLsn ? "time" : "wal");
      }
    }
  }

  /** The log must hold one checkpoint's worth and what is written while the next is spread out. */
  private logBytesBetweenCheckpoints(): number {
    const { max_wal_size, checkpoint_completion_target, model_scale } = this.settings;
    const segments = Math.floor((max_wal_size * SIZE_UNITS.MB) / WAL_SEGMENT_BYTES);
    const bytes = Math.max(1, Math.floor(segments / (1 + checkpoint_completion_target))) * WAL_SEGMENT_BYTES;
    return Math.max(MIN_LOG_BYTES_BETWEEN, Math.floor(bytes / model_scale));
  }

  private isOnSchedule({ redoLsn, startUs }: Checkpoint, progress: number): boolean {
    const { machine, wal, settings } = this;
    const timeUsed = (machine.nowUs - startUs) / (settings.checkpoint_timeout * 1e6);
    const logUsed = (wal.log.insertLsn - redoLsn) / this.logBytesBetweenCheckpoints();
    return progress * settings.checkpoint_completion_target >= Math.max(timeUsed, logUsed);
  }

  private start(): Checkpoint {
    const { machine, wal, pool } = this;
    wal.redoLsn = wal.log.insertLsn;
    const passedOver = wal.fronts?.beginCheckpoint(wal.redoLsn, machine.nowUs) ? undefined : wal.fronts;
    const pages = [...pool.dirtyPages]
      .filter((page) => wal.isLogged(page.file) && !passedOver?.has(page))
      .sort((a, b) => a.file.id - b.file.id || a.number - b.number);
    const control = machine.disk.keepsBytes ? this.captureControl() : "";
    return { redoLsn: wal.redoLsn, startUs: machine.nowUs, control, pages, pagesDirtied: pool.pagesDirtied };
  }

  private finish({ redoLsn, control }: Checkpoint): void {
    const { machine, wal } = this;
    // One that began later has finished first.
    if (redoLsn < this.finishedRedoLsn) return;
    const wasQuiet = wal.log.insertLsn === redoLsn;
    const endLsn = wal.note(NO_XID, { kind: "checkpoint", redoLsn });
    wal.log.flush(endLsn);
    machine.disk.writeControlFile(CONTROL_FILE, control);
    wal.log.recycleBefore(redoLsn);
    this.finishedRedoLsn = redoLsn;
    if (wasQuiet) this.quietLsn = endLsn;
  }
}

/** Flushes asynchronous commits a little after they were announced. */
export function* serveWalWriter(machine: Machine, settings: HeapSettings, wal: Wal, process: Process): Routine {
  for (;;) {
    if (!wal.hasUnflushedCommit) {
      wal.asyncCommitted.wait(process);
      yield;
    }
    if (process.sleep(settings.wal_writer_delay * 1000) === "wait") yield;
    wal.log.flush(wal.log.insertLsn);
    if (machine.pay() === "wait") yield;
  }
}
