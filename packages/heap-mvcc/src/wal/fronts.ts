/**
 * With `model_scale`, a page stands for many. That is not so at a front, where inserts or deletes work through a file
 * in order: a table has one last page and an index one right edge, however large they are.
 *
 *     full size    [a][b][c][d][e][f]      six pages are filled between two checkpoints, and one is logged whole
 *     at 1:6       [        a       ]      one is filled, and logging it whole would stand for six
 *
 * So a front takes part in only one checkpoint out of `model_scale`. So do the maps, of which one page serves
 * thousands. Until then such a page stays dirty, and needs no image.
 */
import type { Page, PagedFile } from "@mvcc-lab/core";
import type { HeapSettings } from "../settings.js";
import type { Note } from "./notes.js";
import { BLOCK_FORK_MASK, FORKS, type PageChange, type Pass } from "./record.js";

/** The share of writes that repeat a page moves this part of the way to each new reading. */
const SMOOTHING = 16;
/** Writes that are scattered over a file repeat a page too, now and then. A pass does so this many times as often. */
const ABOVE_CHANCE = 4;
const SURELY_IN_ORDER = 0.8;
/** These are written once for the whole server or table, and not once for each row. */
const UNSCALED_NOTES: readonly Note["kind"][] = [
  "checkpoint",
  "class",
  "consume",
  "consume-multixacts",
  "frozen",
  "truncate",
];

/** Follows one kind of write through one file. */
class Follower {
  private front: Page | undefined = undefined;
  private last: Page | undefined = undefined;
  private repeatShare = 1;

  get page(): Page | undefined {
    const { front, repeatShare } = this;
    return front && repeatShare > Math.min(SURELY_IN_ORDER, ABOVE_CHANCE / front.file.pageCount) ? front : undefined;
  }

  /** A stray write, such as the delete of a row that has moved, leaves the front where it is. Returns the page left behind. */
  follow(page: Page, isFresh: boolean): Page | undefined {
    const { front } = this;
    const repeats = page === front || page === this.last;
    this.repeatShare += (Number(repeats) - this.repeatShare) / SMOOTHING;
    this.last = page;
    if (page === front || !(repeats || isFresh || page.number === (front?.number ?? -1) + 1)) return undefined;
    const left = this.page;
    this.front = page;
    return left;
  }
}

export class Fronts {
  /** The start of the latest checkpoint in which they took part. */
  redoLsn = 0;
  private readonly followers = new WeakMap<PagedFile, Record<Pass, Follower>>();
  private readonly scattered = new WeakSet<Page>();
  private checkpointsToWait = 0;
  private lastCheckpointUs: number | undefined = undefined;

  constructor(private readonly settings: HeapSettings) {}

  has(page: Page): boolean {
    const { file } = page;
    const isMap = (file.id & BLOCK_FORK_MASK) !== FORKS.main;
    return isMap || page === this.pageAt("inserts", file) || page === this.pageAt("deletes", file);
  }

  pageAt(pass: Pass, file: PagedFile): Page | undefined {
    return this.followers.get(file)?.[pass].page;
  }

  /** Whether its rows were last changed away from any front. The pages that it stands for then lie far apart. */
  isScattered(page: Page): boolean {
    return this.scattered.has(page);
  }

  /** At full size the page that a front leaves was written a moment ago, so it counts as written at `lsn`. */
  follow(page: Page, { pass, initializes, clearsMapBits }: PageChange, lsn: number): void {
    const left = pass && this.followersOf(page.file)[pass].follow(page, initializes);
    if (left?.dirty) left.newestLsn = lsn;
    if (clearsMapBits === 0) return;
    if (this.has(page)) this.scattered.delete(page);
    else this.scattered.add(page);
  }

  /** Whether the fronts take part. The checkpoints that a quiet model has skipped count too. */
  beginCheckpoint(redoLsn: number, nowUs: number): boolean {
    const { checkpoint_timeout, model_scale } = this.settings;
    const timeouts = Math.floor((nowUs - (this.lastCheckpointUs ?? nowUs)) / (checkpoint_timeout * 1e6));
    this.lastCheckpointUs = nowUs;
    this.checkpointsToWait -= Math.max(1, timeouts);
    if (this.checkpointsToWait > 0) return false;
    this.checkpointsToWait = Math.max(0, this.checkpointsToWait + model_scale);
    this.redoLsn = redoLsn;
    return true;
  }

  leavesOut({ kind }: Note): boolean {
    return UNSCALED_NOTES.includes(kind);
  }

  private followersOf(file: PagedFile): Record<Pass, Follower> {
    const followers = this.followers.get(file) ?? { inserts: new Follower(), deletes: new Follower() };
    this.followers.set(file, followers);
    return followers;
  }
}
