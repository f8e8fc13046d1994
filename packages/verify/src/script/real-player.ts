import { setTimeout as sleep } from "node:timers/promises";
import type { SettingValue } from "@mvcc-lab/core";
import type { RealOutcome, RealServer, RealSession } from "../contracts/real-server.js";
import type { StepOutcome } from "../contracts/result.js";
import type { Translation } from "../contracts/writer.js";

const POLL_MS = 5;
/** A statement counts as blocked once the server has shown it waiting for this long past its deadlock check. */
const CONFIRMATION_MS = 40;

interface RealStep {
  readonly session: string;
  readonly translation: Translation;
  readonly outcome: StepOutcome;
}

interface Running {
  readonly step: RealStep;
  readonly session: RealSession;
  readonly ended: Promise<void>;
}

/** Plays a script on a real server by the rules of `ScriptPlayer`: a step is over when all that can go on has. */
export class RealPlayer {
  private readonly steps: RealStep[] = [];
  private readonly queued: RealStep[] = [];
  private readonly sessions = new Map<string, RealSession>();
  private readonly running = new Map<string, Running>();
  private failure: unknown;

  constructor(
    private readonly server: RealServer,
    private readonly settings: Readonly<Record<string, SettingValue>>,
  ) {}

  /** As they stand now. */
  get outcomes(): StepOutcome[] {
    return this.steps.map(({ outcome }) => ({ ...outcome }));
  }

  async play(session: string, translation: Translation): Promise<StepOutcome> {
    const step = { session, translation, outcome: { blocked: false, finishedAt: null } };
    this.steps.push(step);
    this.queued.push(step);
    const nextStartable = () => this.queued.findIndex((each) => !this.running.has(each.session));
    for (let at = nextStartable(); at >= 0; at = nextStartable()) {
      await this.start(this.queued.splice(at, 1)[0]);
      await this.settle();
    }
    return step.outcome;
  }

  private async start(step: RealStep): Promise<void> {
    const known = this.sessions.get(step.session);
    const session = known && !known.hasEnded ? known : await this.server.openSession(this.settings);
    this.sessions.set(step.session, session);
    const record = ({ error, ...answer }: RealOutcome) => {
      const failed = error && { error: { code: error.code, message: error.message } };
      Object.assign(step.outcome, answer, failed, { finishedAt: this.steps.length - 1 });
    };
    const ended = session
      .run(step.translation)
      .then(record, (error) => {
        this.failure ??= error;
      })
      .finally(() => this.running.delete(step.session));
    this.running.set(step.session, { step, session, ended });
  }

  private async settle(): Promise<void> {
    let waitingSinceMs = Number.POSITIVE_INFINITY;
    while (
      this.running.size > 0 &&
      performance.now() - waitingSinceMs < this.server.deadlockCheckMs + CONFIRMATION_MS
    ) {
      const before = [...this.running.values()];
      await Promise.race([...before.map(({ ended }) => ended), sleep(POLL_MS)]);
      const isUnchanged = () => this.running.size === before.length;
      const allWait = isUnchanged() && (await this.server.allWaiting(before.map(({ session }) => session)));
      waitingSinceMs =
        allWait && isUnchanged() ? Math.min(waitingSinceMs, performance.now()) : Number.POSITIVE_INFINITY;
    }
    if (this.failure) throw this.failure;
    for (const { step } of this.running.values()) step.outcome.blocked = true;
  }
}
