/**
 * A backend shows others up to 64 of its subtransactions' xids. Once it has more, a snapshot cannot list all that are
 * running, and must trace each recent xid that it meets up to its top-level transaction, through pg_subtrans:
 *
 *     xmin 900 ... xid 1043 --> parent 1040 --> no parent: is 1040 in the list?      one page access for each step
 *
 * The answer is the one that a full list gives. So snapshots here keep a full list, and this counts what the trace costs.
 */
import type { Machine } from "@mvcc-lab/core";
import { precedes, type Xid } from "../page/xid.js";
import type { HeapSettings } from "../settings.js";
import { SINCE } from "../versions.js";

export const CACHED_SUBXIDS = 64;

const PAGE_SHIFT = 11;
const PAGE_MASK = -1 >>> PAGE_SHIFT;
const BUFFERS_PER_BANK = 16;
const MAX_BUFFERS = 1024;
const OLD_BUFFERS = 32;
const MIN_PARENTS_TO_TRIM = 4096;

export class Subtrans {
  lookups = 0;
  pagesRead = 0;
  /** The top-level xids of the running transactions that have outgrown their cache. */
  readonly overflowed: Xid[] = [];
  /** Oldest first. */
  private readonly parents = new Map<Xid, Xid>();
  private parentsToTrim = MIN_PARENTS_TO_TRIM;
  /** The pages in memory, least recently used first. */
  private readonly buffered = new Set<number>();
  private lastUsedPage = -1;
  private newestPage = -1;

  constructor(
    private readonly machine: Machine,
    private readonly settings: HeapSettings,
    private readonly xids: { readonly next: Xid },
    private readonly procs: { horizon(): Xid },
  ) {}

  setParent(xid: Xid, parent: Xid): void {
    const { parents } = this;
    if (parents.set(xid, parent).size < this.parentsToTrim) return;
    const horizon = this.procs.horizon();
    for (const each of parents.keys()) if (precedes(each, horizon)) parents.delete(each);
    this.parentsToTrim = Math.max(MIN_PARENTS_TO_TRIM, 2 * parents.size);
  }

  /** Whether a snapshot lacks some running xids. Those of its own transaction, and those past xmax, it never needs. */
  overflows(xmax: Xid, ownXid: Xid): boolean {
    return this.overflowed.some((xid) => xid !== ownXid && precedes(xid, xmax));
  }

  trace(xid: Xid, xmin: Xid): void {
    const { machine } = this;
    this.addNewPages();
    this.lookups++;
    for (let each: Xid | undefined = xid; each !== undefined && !precedes(each, xmin); each = this.parents.get(each)) {
      machine.work.pagesTouched++;
      if (this.use(each >>> PAGE_SHIFT)) continue;
      this.pagesRead++;
      machine.ioUs += machine.hardware.readLatencyUs;
    }
  }

  /** The default of `subtransaction_buffers`. */
  private get capacity(): number {
    const { server_version, shared_buffers } = this.settings;
    const banks = Math.max(1, Math.floor(shared_buffers / 512 / BUFFERS_PER_BANK));
    return server_version < SINCE.growingSubtransBuffers
      ? OLD_BUFFERS
      : Math.min(MAX_BUFFERS, banks * BUFFERS_PER_BANK);
  }

  /** Each page starts out in memory, when the xid counter reaches it. */
  private addNewPages(): void {
    const newest = this.xids.next >>> PAGE_SHIFT;
    if (newest === this.newestPage) return;
    const added = Math.min((newest - this.newestPage) & PAGE_MASK || 1, this.capacity);
    for (let back = added - 1; back >= 0; back--) this.use((newest - back) & PAGE_MASK);
    this.newestPage = newest;
  }

  /** Returns whether the page was in memory. */
  private use(page: number): boolean {
    if (page === this.lastUsedPage) return true;
    const { buffered } = this;
    const wasBuffered = buffered.delete(page);
    buffered.add(page);
    this.lastUsedPage = page;
    if (buffered.size > this.capacity) buffered.delete(buffered.values().next().value as number);
    return wasBuffered;
  }
}
