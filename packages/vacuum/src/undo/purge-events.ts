import { formatQuantity, type Machine, SIZE_UNITS, TIME_UNITS } from "@mvcc-lab/core";
import type { PurgeSystem } from "@mvcc-lab/undo-mvcc";

/** Trouble that lasts this long gets a line in the timeline, and so does its end. */
const NOTEWORTHY_US = 5 * TIME_UNITS.s;

/** Tells the timeline when purge gets into trouble and out of it, and keeps quiet about routine batches. */
export class PurgeEvents {
  private trouble: "held" | "lagging" | undefined = undefined;
  private busySinceUs = 0;
  private longestHistory = 0;

  constructor(
    private readonly machine: Machine,
    private readonly purge: PurgeSystem,
  ) {}

  backlog(): string {
    const { blocker, historyLength } = this.purge;
    return `history length ${historyLength}${blocker ? `, held back by ${blocker.name}` : ""}`;
  }

  /** Before and after a round of batches. */
  noteBacklog(): void {
    const { nowUs } = this.machine;
    const { blocker, historyLength } = this.purge;
    const isHeld = blocker !== undefined && nowUs - blocker.sinceUs >= NOTEWORTHY_US;
    this.busySinceUs = nowUs;
    if (this.trouble) this.longestHistory = Math.max(this.longestHistory, historyLength);
    if (isHeld && this.trouble !== "held") {
      this.trouble = "held";
      this.emit("purge-held", `purge is held back by the ${blocker.by} of ${blocker.name}`, { holder: blocker.name });
    } else if (!isHeld && this.trouble && (this.purge.recordsWaiting === 0 || blocker)) {
      this.emit("purge-caught-up", `purge caught up with a history of ${this.longestHistory} transactions`, {});
      this.trouble = undefined;
      this.longestHistory = 0;
    }
  }

  /** After each batch. */
  noteProgress(): void {
    this.longestHistory = Math.max(this.longestHistory, this.purge.historyLength);
    if (this.trouble || this.machine.nowUs - this.busySinceUs < NOTEWORTHY_US) return;
    this.trouble = "lagging";
    this.emit("purge-lag", `purge is not keeping up with the writers: ${this.backlog()}`, {});
  }

  noteTruncation(bytes: number): void {
    if (bytes === 0) return;
    const size = formatQuantity(Math.round(bytes / SIZE_UNITS.MB), "MB");
    this.emit("undo-truncated", `truncated an undo tablespace of ${size}`, { bytes });
  }

  private emit(kind: string, message: string, details: Record<string, number | string>): void {
    this.machine.onEvent({ kind, message, details: { ...details, historyLength: this.purge.historyLength } });
  }
}
