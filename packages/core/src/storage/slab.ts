import type { SimulatedMemory } from "./memory.js";

const FIRST_SLAB_PAGES = 4;
const MAX_SLAB_BYTES = 4 * 2 ** 20;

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
    if (this.usedBytes === this.slab.byteLength) {
      this.slab = new ArrayBuffer(
        Math.min(this.slab.byteLength * 2 || FIRST_SLAB_PAGES * this.pageBytes, MAX_SLAB_BYTES),
      );
      this.usedBytes = 0;
    }
    this.usedBytes += this.pageBytes;
    return Buffer.from(this.slab, this.usedBytes - this.pageBytes, this.pageBytes);
  }

  release(bytes: Buffer): void {
    this.released.push(bytes);
  }

  abandon(): void {
    this.memory.giveBack(this.takenBytes);
  }
}
