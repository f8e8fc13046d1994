import type { ReplacementPolicy } from "./buffer-pool.js";
import type { Page } from "./page.js";

const MAX_USAGE = 5;

/** PostgreSQL's policy: a hand circles the pool, lowers each usage count, and takes the first page at zero. */
export class ClockSweep implements ReplacementPolicy {
  /** Buffers that the hand has gone past, and those of them that it took. */
  passed = 0;
  taken = 0;
  /** How many buffers the scout, a second hand that only looks, is ahead. */
  lead = 0;
  /** Called once. */
  onNextVictim: (() => void) | undefined;

  private hand: Page | undefined;
  private scout: Page | undefined;

  admit(page: Page): void {
    // Just behind the hand, where the page that made room for it was.
    const next = this.hand ?? page;
    const previous = this.hand?.older ?? page;
    page.usage = 1;
    page.newer = next;
    page.older = previous;
    previous.newer = page;
    next.older = page;
    this.hand = next;
  }

  /** A use is a pin, so a page that the scan already stands on gains nothing. */
  touch(page: Page): void {
    if (page.usage < MAX_USAGE && page.pins === 0) page.usage++;
  }

  victim(): Page {
    let page = this.hand as Page;
    let steps = 1;
    for (; page.usage > 0; page = page.newer as Page, steps++) page.usage--;
    this.hand = page;
    this.passed += steps;
    this.taken++;
    this.lead = Math.max(0, this.lead - steps);
    this.onNextVictim?.();
    this.onNextVictim = undefined;
    return page;
  }

  /** The page under the scout, which moves on. Once overtaken, it starts again from the hand. */
  scoutNext(): Page {
    const page = ((this.lead > 0 && this.scout) || this.hand) as Page;
    this.scout = page.newer;
    this.lead++;
    return page;
  }

  forget(page: Page): void {
    if (this.hand === page) this.hand = page.newer === page ? undefined : page.newer;
    if (this.scout === page) this.scout = page.newer === page ? undefined : page.newer;
    (page.older as Page).newer = page.newer;
    (page.newer as Page).older = page.older;
    page.newer = undefined;
    page.older = undefined;
  }
}
