import { CACHE_LINE_BYTES } from "./host-memory.js";
import type { SimulatedMemory } from "./memory.js";

const FIRST_SLAB_PAGES = 4;
const MAX_SLAB_PAGES = 256;
/**
 * Pages a power of two apart would have all their headers compete for the same few sets of the host's caches.
 * An odd number of lines between them spreads the headers over every set.
 */
const GAP_BYTES = 3 * CACHE_LINE_BYTES;

/** Hands out zeroed pages as views into slabs, which start small so that a tiny database is cheap to make. */
export class SlabAllocator {
  private slab = new ArrayBuffer(0);
  private usedBytes = 0;
  private takenBytes = 0;
  private readonly released: Buffer[] = [];

  constructor(
    private readonly pageBytes: number,
    private readonly memory: SimulatedMemory,
  ) {}

  allocate(): Buffer {
    const reused = this.released.pop();
    if (reused) return reused.fill(0);
    this.memory.take(this.pageBytes);
    this.takenBytes += this.pageBytes;
    const strideBytes = this.pageBytes + GAP_BYTES;
    if (this.usedBytes === this.slab.byteLength) {
      const pages = Math.min((2 * this.usedBytes) / strideBytes || FIRST_SLAB_PAGES, MAX_SLAB_PAGES);
      this.slab = new ArrayBuffer(pages * strideBytes);
      this.usedBytes = 0;
    }
    this.usedBytes += strideBytes;
    return Buffer.from(this.slab, this.usedBytes - strideBytes, this.pageBytes);
  }

  release(bytes: Buffer): void {
    this.released.push(bytes);
  }

  abandon(): void {
    this.memory.giveBack(this.takenBytes);
  }
}
