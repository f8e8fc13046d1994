import type { Machine, Page, ReplacementPolicy } from "@mvcc-lab/core";
import type { UndoSettings } from "../settings.js";

const OLD = 0;
const YOUNG = 1;

/** Newest first. */
class PageList {
  newest: Page | undefined = undefined;
  oldest: Page | undefined = undefined;
  length = 0;

  add(page: Page): void {
    page.older = this.newest;
    if (this.newest) this.newest.newer = page;
    else this.oldest = page;
    this.newest = page;
    this.length++;
  }

  remove(page: Page): void {
    if (page.newer) page.newer.older = page.older;
    else this.newest = page.older;
    if (page.older) page.older.newer = page.newer;
    else this.oldest = page.newer;
    page.newer = undefined;
    page.older = undefined;
    this.length--;
  }
}

/**
 * InnoDB's policy. A page that is read joins the old part of the list, and becomes young only if it is used again
 * some time later, so one scan cannot push out the working set.
 *
 * An old page's `usage` is the time from which it may become young. A young page's is the count of evictions when
 * it last moved to the front.
 */
export class MidpointLru implements ReplacementPolicy {
  private readonly zones = [new PageList(), new PageList()];
  private evictions = 0;

  constructor(
    private readonly machine: Machine,
    private readonly settings: UndoSettings,
  ) {}

  admit(page: Page): void {
    const probationMs = this.settings.innodb_old_blocks_time;
    if (probationMs === 0) this.place(page, YOUNG, this.evictions);
    else this.place(page, OLD, this.nowMs + probationMs);
  }

  touch(page: Page): void {
    // Until the pool has filled there is nothing to decide. Later, the youngest quarter is not worth reordering.
    if (this.evictions === 0) return;
    const isDue =
      page.zone === OLD ? this.nowMs >= page.usage : this.evictions - page.usage >= this.zones[YOUNG].length / 4;
    if (isDue) this.makeYoung(page);
  }

  makeYoung(page: Page): void {
    this.forget(page);
    this.place(page, YOUNG, this.evictions);
  }

  victim(): Page {
    const [old, young] = this.zones;
    const oldPages = ((old.length + young.length) * this.settings.innodb_old_blocks_pct) / 100;
    while (old.length < oldPages) {
      const aged = young.oldest as Page;
      young.remove(aged);
      this.place(aged, OLD, 0);
    }
    this.evictions++;
    return old.oldest as Page;
  }

  forget(page: Page): void {
    this.zones[page.zone].remove(page);
  }

  private get nowMs(): number {
    return Math.floor(this.machine.nowUs / 1000);
  }

  private place(page: Page, zone: number, usage: number): void {
    page.zone = zone;
    page.usage = usage;
    this.zones[zone].add(page);
  }
}
