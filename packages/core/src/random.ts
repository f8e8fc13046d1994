/** A seeded stream of random numbers (the sfc32 generator). Each label gives an independent stream. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number, label = "") {
    this.state.set([0x9e3779b9, seed, Math.floor(seed / 2 ** 32), 1]);
    for (let at = 0; at < label.length; at++) {
      this.state[0] ^= label.charCodeAt(at);
      this.nextUint32();
    }
    for (let round = 0; round < 15; round++) this.nextUint32();
  }

  /** Continues from where `other` stands. */
  copy(other: Random): void {
    for (let at = 0; at < 4; at++) this.state[at] = other.state[at];
  }

  /** Becomes a new stream drawn from `parent`, which advances by the same amount however much this one is used. */
  splitFrom(parent: Random): void {
    for (let at = 0; at < 4; at++) this.state[at] = parent.nextUint32();
  }

  nextUint32(): number {
    const state = this.state;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result >>> 0;
  }

  /** Uniform in [0, 1), with 53 random bits. */
  next(): number {
    return ((this.nextUint32() >>> 5) * 2 ** 26 + (this.nextUint32() >>> 6)) / 2 ** 53;
  }

  /** Uniform in [low, high]. */
  integer(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }
}
