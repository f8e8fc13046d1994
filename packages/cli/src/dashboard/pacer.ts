const WATCHING_TIME_US = 30e6;
const MIN_SPEED = 1 / 64;
/** A run that cannot keep up is not allowed a debt that it would race to repay later. */
const MAX_LEAD_MS = 500;

/** Ties virtual time to the wall clock, so that a run can be watched. Speed is virtual seconds a second. */
export class Pacer {
  paused = false;
  speed: number;
  /** The speed to come back to from full speed. */
  private pacedSpeed: number;
  private allowedUs = 0;
  private lastMs: number | undefined;

  constructor(durationUs: number | undefined, speed: number | undefined) {
    this.pacedSpeed = Math.max(1, (durationUs ?? 0) / WATCHING_TIME_US);
    this.speed = speed ?? (durationUs === undefined ? Number.POSITIVE_INFINITY : this.pacedSpeed);
  }

  get isFullSpeed(): boolean {
    return this.speed === Number.POSITIVE_INFINITY;
  }

  /** How far the run may go by now. */
  limitUs(nowMs: number, elapsedUs: number, isStalled: boolean): number {
    const passedMs = nowMs - (this.lastMs ?? nowMs);
    this.lastMs = nowMs;
    if (this.paused || this.isFullSpeed) {
      this.allowedUs = elapsedUs;
      return this.paused ? elapsedUs : Number.POSITIVE_INFINITY;
    }
    // A stalled run waits for its next poll, however far off that is at this speed.
    const ceilingUs = isStalled ? Number.POSITIVE_INFINITY : elapsedUs + MAX_LEAD_MS * 1000 * this.speed;
    this.allowedUs = Math.min(this.allowedUs + passedMs * 1000 * this.speed, ceilingUs);
    return this.allowedUs;
  }

  multiplySpeed(factor: number): void {
    if (this.isFullSpeed && factor > 1) return;
    this.speed = this.isFullSpeed ? this.pacedSpeed : Math.max(MIN_SPEED, this.speed * factor);
  }

  toggleFullSpeed(): void {
    if (!this.isFullSpeed) this.pacedSpeed = this.speed;
    this.speed = this.isFullSpeed ? this.pacedSpeed : Number.POSITIVE_INFINITY;
  }
}
