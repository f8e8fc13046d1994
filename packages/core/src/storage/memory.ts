/** The host memory that a machine's pages, disk and log take up. */
export class SimulatedMemory {
  private usedBytes = 0;

  /** @param onExhausted throws. The machine can then still be read, but must not run again */
  constructor(
    private readonly limitBytes = Number.POSITIVE_INFINITY,
    private readonly onExhausted: () => void = () => {},
  ) {}

  take(bytes: number): void {
    if (this.usedBytes + bytes > this.limitBytes) this.onExhausted();
    this.usedBytes += bytes;
  }

  giveBack(bytes: number): void {
    this.usedBytes -= bytes;
  }
}
