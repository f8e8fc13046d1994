/**
 * Redo describes changes to a page, so it cannot repair one that a crash left half written. Each page therefore goes
 * first to the doublewrite area and then to its place: at least one of the two copies is whole.
 */
import { crc32 } from "node:zlib";
import type { Machine } from "@mvcc-lab/core";
import { type Block, PAGE_CHECKSUM, PAGE_LSN, PAGE_NUMBER, PAGE_SPACE } from "../pages/block.js";
import { readUint64, writeInteger } from "../records/bytes.js";
import type { UndoSettings } from "../settings.js";

export const DOUBLEWRITE_FILE = 0;
const DOUBLEWRITE_PAGES = 128;

const checksumOf = (page: Buffer): number => crc32(page.subarray(0, PAGE_CHECKSUM));
const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const isIntact = (page: Buffer): boolean => page.readUInt32BE(PAGE_CHECKSUM) === checksumOf(page);

/** The end of the newest change that the page held when it was last written. */
export const storedLsn = (page: Buffer): number => readUint64(page, PAGE_LSN);

export class Doublewrite {
  private nextSlot = 0;

  constructor(
    private readonly machine: Machine,
    private readonly settings: UndoSettings,
  ) {}

  /** Seals a page that is about to be written, and saves a copy unless redo alone can rebuild it. */
  protect(block: Block): void {
    const { disk, hardware } = this.machine;
    if (disk.keepsBytes) {
      writeInteger(block.bytes, PAGE_LSN, 8, block.page.newestLsn);
      block.view.setUint32(PAGE_CHECKSUM, checksumOf(block.bytes));
    }
    if (this.settings.innodb_doublewrite && block.state !== "fresh") {
      disk.writePage(DOUBLEWRITE_FILE, this.nextSlot, block.bytes, "doublewrite");
      this.machine.ioUs += hardware.writeLatencyUs;
      this.nextSlot = (this.nextSlot + 1) % DOUBLEWRITE_PAGES;
    }
    block.state = "stored";
  }

  /** Replaces torn pages on the disk by their newest copies, and says how many. */
  repairTornPages(checkpointLsn: number): number {
    const { disk, hardware } = this.machine;
    const copies = Array.from({ length: disk.pageCount(DOUBLEWRITE_FILE) }, (_, slot) =>
      this.read(DOUBLEWRITE_FILE, slot),
    )
      .filter((copy): copy is Buffer => copy !== undefined && isIntact(copy) && storedLsn(copy) > checkpointLsn)
      .sort((a, b) => storedLsn(b) - storedLsn(a));
    let repaired = 0;
    for (const copy of copies) {
      const spaceId = copy.readUInt32BE(PAGE_SPACE);
      const pageNumber = copy.readUInt32BE(PAGE_NUMBER);
      const stored = this.read(spaceId, pageNumber);
      if (!stored || isIntact(stored)) continue;
      disk.writePage(spaceId, pageNumber, copy, "doublewrite");
      this.machine.ioUs += hardware.writeLatencyUs;
      repaired++;
    }
    return repaired;
  }

  private read(fileId: number, pageNumber: number): Buffer | undefined {
    const { disk, hardware } = this.machine;
    const bytes = disk.readPage(fileId, pageNumber);
    if (!bytes) return undefined;
    disk.readBytes += bytes.length;
    this.machine.ioUs += hardware.readLatencyUs;
    return asBuffer(bytes);
  }
}
