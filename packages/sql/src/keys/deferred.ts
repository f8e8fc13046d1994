/** The checks that one transaction has put off, and what SET CONSTRAINTS has said. Both follow its savepoints. */
import type { TransactionEffects } from "../session/transaction-effects.js";
import type { KeyEvent } from "./events.js";

export interface Timing {
  /** Whether all keys are deferred, if that has been said. */
  readonly all?: boolean;
  /** By a link's id, what has been said since. */
  readonly named: ReadonlyMap<string, boolean>;
}

export function isDeferred({ link: { id, key }, kind }: KeyEvent, { all, named }: Timing): boolean {
  // RESTRICT and the actions that change children never wait for the commit.
  const canWait = kind === "refer" || (kind === "delete" ? key.onDelete : key.onUpdate) === "no action";
  return key.deferrable !== undefined && canWait && (named.get(id) ?? all ?? key.deferrable === "deferred");
}

export class DeferredChecks {
  events: KeyEvent[] = [];
  timing: Timing = { named: new Map() };

  constructor(private readonly effects: TransactionEffects) {}

  add(added: readonly KeyEvent[]): void {
    const { events } = this;
    const { length } = events;
    for (const event of added) events.push(event);
    this.effects.untilEnd(() => {
      events.length = length;
    });
  }

  /** Those that the new timing makes due have been run. */
  retime(timing: Timing): void {
    const { events, timing: previous } = this;
    this.timing = timing;
    this.events = events.filter((event) => isDeferred(event, timing));
    this.effects.untilEnd(() => {
      this.timing = previous;
      this.events = events;
    });
  }
}
