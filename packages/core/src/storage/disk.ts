import { LogFile } from "./log-file.js";
import type { SimulatedMemory } from "./memory.js";

const SECTOR_BYTES = 512;

/** Why a page was written. */
export const WRITE_CAUSES = ["eviction", "background", "checkpoint", "doublewrite", "rewrite"] as const;
export type WriteCause = (typeof WRITE_CAUSES)[number];

/** Thrown by the write during which the power fails. Nothing below the lab catches it. */
export class PowerLoss extends Error {
  override readonly name = "PowerLoss";
}

/**
 * All that survives a crash: numbered files of pages, the log, and small control files.
 * A page write is atomic by the sector, a log flush by the byte, and a control file as a whole.
 */
export class Disk {
  readonly log: LogFile;
  readBytes = 0;
  /** Page reads and writes, as they count against the disk's IOPS. */
  transfers = 0;
  readonly writtenBytes: Record<WriteCause, number> = {
    eviction: 0,
    background: 0,
    checkpoint: 0,
    doublewrite: 0,
    rewrite: 0,
  };

  private readonly files = new Map<number, (Uint8Array | undefined)[]>();
  private readonly controlFiles = new Map<string, string>();
  private writesUntilPowerLoss = Number.POSITIVE_INFINITY;
  private lastWriteShare = 0;

  constructor(
    readonly keepsBytes: boolean,
    private readonly memory: SimulatedMemory,
  ) {
    this.log = new LogFile(keepsBytes, memory);
  }

  /** Lets `writes` more writes of any kind through. Of the next, `share` reaches the disk, and PowerLoss is thrown. */
  losePowerAfter(writes: number, share: number): void {
    this.writesUntilPowerLoss = writes;
    this.lastWriteShare = share;
  }

  fileIds(): number[] {
    return [...this.files.keys()];
  }

  pageCount(fileId: number): number {
    return this.files.get(fileId)?.length ?? 0;
  }

  /** Undefined for a page that was never written, which a file system would give as zeros. */
  readPage(fileId: number, pageNumber: number): Uint8Array | undefined {
    return this.files.get(fileId)?.[pageNumber];
  }

  writePage(fileId: number, pageNumber: number, bytes: Uint8Array, cause: WriteCause): void {
    this.writtenBytes[cause] += bytes.length;
    // Doublewrite copies lie side by side, and a whole batch of them is one write.
    if (cause !== "doublewrite") this.transfers++;
    if (!this.keepsBytes) return;
    const pages = this.files.get(fileId) ?? [];
    this.files.set(fileId, pages);
    if (!pages[pageNumber]) this.memory.take(bytes.length);
    const stored = pages[pageNumber] ?? new Uint8Array(bytes.length);
    pages[pageNumber] = stored;
    if (this.hasPower()) {
      stored.set(bytes);
      return;
    }
    stored.set(bytes.subarray(0, Math.floor((bytes.length * this.lastWriteShare) / SECTOR_BYTES) * SECTOR_BYTES));
    throw new PowerLoss();
  }

  /** Takes effect at once, so flush the log record that justifies it first. Zero pages removes the file. */
  truncate(fileId: number, pageCount: number): void {
    if (!this.hasPower()) throw new PowerLoss();
    for (const page of this.files.get(fileId)?.splice(pageCount) ?? []) this.memory.giveBack(page?.length ?? 0);
    if (pageCount === 0) this.files.delete(fileId);
  }

  /** For `WriteAheadLog` alone. */
  flushLog(upToLsn: number): void {
    if (this.hasPower()) {
      this.log.durableLsn = upToLsn;
      return;
    }
    this.log.durableLsn += Math.floor((upToLsn - this.log.durableLsn) * this.lastWriteShare);
    throw new PowerLoss();
  }

  readControlFile(name: string): string | undefined {
    return this.controlFiles.get(name);
  }

  writeControlFile(name: string, content: string): void {
    if (!this.hasPower()) throw new PowerLoss();
    this.controlFiles.set(name, content);
  }

  private hasPower(): boolean {
    if (this.writesUntilPowerLoss-- > 0) return true;
    this.writesUntilPowerLoss = Number.POSITIVE_INFINITY;
    return false;
  }
}
