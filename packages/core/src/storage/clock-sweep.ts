import type { ReplacementPolicy } from "./buffer-pool.js";
import type { Page } from "./page.js";

const MAX_USAGE = 5;

/** PostgreSQL's policy: a hand circles the pool, lowers each usage count, and takes the first page at zero. */
export class ClockSweep implements ReplacementPolicy {
  private hand: Page | undefined;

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

  touch(page: Page): void {
    if (page.usage < MAX_USAGE) page.usage++;
  }

  victim(): Page {
    let page = this.hand as Page;
    for (; page.usage > 0; page = page.newer as Page) page.usage--;
    this.hand = page;
    return page;
  }

  forget(page: Page): void {
    if (this.hand === page) this.hand = page.newer === page ? undefined : page.newer;
    (page.older as Page).newer = page.newer;
    (page.newer as Page).older = page.older;
    page.newer = undefined;
    page.older = undefined;
  }
}
