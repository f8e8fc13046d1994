import type { SessionState } from "./session-state.js";

/** NOTIFY, which job queues call to wake their workers. It is left out, and each connection says so once. */
export class Notifications {
  private hasSaidSo = false;

  constructor(private readonly session: SessionState) {}

  send(): void {
    if (this.hasSaidSo) return;
    this.hasSaidSo = true;
    const effect = "nobody is told, and commits that notify do not queue for one lock, which lowers their latency";
    this.session.leaveOut({ kind: "statement", name: "NOTIFY", effect });
  }
}
