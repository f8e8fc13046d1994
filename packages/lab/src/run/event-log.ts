import type { RunEvent } from "./result.js";

const MAX_EVENTS_OF_A_KIND = 1000;

/** Keeps every event of a rare kind, and an evenly spaced share of a kind that repeats without end. */
export class EventLog {
  events: RunEvent[] = [];
  private readonly kinds = new Map<string, { seen: number; kept: number; stride: number }>();

  /** Answers whether the event was kept. */
  add(event: RunEvent): boolean {
    const tally = this.kinds.get(event.kind) ?? { seen: 0, kept: 0, stride: 1 };
    this.kinds.set(event.kind, tally);
    if (tally.seen++ % tally.stride !== 0) return false;
    this.events.push(event);
    if (++tally.kept <= MAX_EVENTS_OF_A_KIND) return true;
    let position = 0;
    this.events = this.events.filter(({ kind }) => kind !== event.kind || position++ % 2 === 0);
    tally.kept = Math.ceil(tally.kept / 2);
    tally.stride *= 2;
    return true;
  }

  omitted(): Record<string, number> {
    const thinned = [...this.kinds].filter(([, { seen, kept }]) => seen > kept);
    return Object.fromEntries(thinned.map(([kind, { seen, kept }]) => [kind, seen - kept]));
  }
}
