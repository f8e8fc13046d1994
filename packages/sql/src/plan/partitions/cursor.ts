/**
 * Scans a partitioned table through a cursor on each partition that may hold a row. They are read one after the other,
 * or side by side if their rows must be merged into one order.
 *
 * An update that takes a row out of its partition is a delete there, and an insert where it belongs:
 *
 *     update event set day = 40 where id = 7     event_1 (days 0 to 29): row 7 is deleted
 *                                                event_2 (days 30 to 59): row 7 is inserted
 */
import type { Cursor, Index, Inserter, KeyRange, Row, RowAddress, RowOutcome, ScanPlan, Table } from "@mvcc-lab/core";
import { counterpartIn } from "../../catalog/partitions.js";
import { unsupported } from "../../errors.js";
import { NO_ROW } from "../../evaluate/expression.js";
import type { Step } from "../../execute/row-source.js";
import type { RowOrder } from "../../execute/sort.js";
import type { Compilation } from "../../expressions/compilation.js";
import type { SessionState } from "../../session/session-state.js";
import { LeafAccess, lift, lowerAssignments, type RulesOf } from "./leaf-access.js";
import type { Leaf, PartitionTree } from "./tree.js";

/** A way to read one partition through an index that its parent lacks. */
interface OwnPath {
  readonly index: Index | undefined;
  readonly ranges: () => readonly KeyRange[];
}

export interface PartitionedScan {
  readonly plan: ScanPlan;
  readonly tree: PartitionTree;
  /** Asked each time that the scan is opened. */
  readonly leaves: () => readonly Leaf[];
  readonly ownPaths: ReadonlyMap<Leaf, OwnPath>;
  readonly mergeOrder: RowOrder | undefined;
  readonly rulesOf: RulesOf;
  /** For an update that sets a partition key. */
  readonly mover: Inserter | undefined;
}

interface LeafScan {
  readonly leaf: Leaf;
  readonly cursor: Cursor;
  /** The cursor's row, in the top table's layout. */
  readonly row: Row;
  readonly ownRanges: OwnPath["ranges"] | undefined;
  isOpen: boolean;
}

interface LeafAddress {
  readonly scan: LeafScan;
  readonly address: RowAddress;
}

const LOCK_MODES = {
  read: "access share",
  lock: "row share",
  update: "row exclusive",
  delete: "row exclusive",
} as const;

export class PartitionedCursor implements Cursor {
  readonly identify: Cursor["identify"];
  private readonly session: SessionState;
  private readonly access: LeafAccess<LeafScan>;
  /** The positions that are read, and those that are shown, which include the ones that are set. */
  private readonly read: readonly number[];
  private readonly shown: readonly number[];

  private ranges: readonly KeyRange[] = [];
  private wanted: readonly Leaf[] = [];
  private scans: LeafScan[] = [];
  /** The scans from here on have yet to be moved to a row. In a merge, the others that have one wait in `heads`. */
  private position = 0;
  private queue: LeafScan[] = [];
  private heads: LeafScan[] = [];
  private current: LeafScan | undefined;
  /** The new version of a row that is leaving its partition, and whether the old one has gone. */
  private moving: Row | undefined;
  private isBetweenPartitions = false;

  constructor(
    private readonly scan: PartitionedScan,
    compilation: Compilation,
  ) {
    const { plan, mover } = scan;
    const { session } = compilation;
    this.session = session;
    this.read = [...new Set([...plan.columns, ...(mover ? plan.table.definition.columns.keys() : [])])];
    this.shown = [
      ...new Set([...this.read, ...(plan.intent.kind === "update" ? plan.intent.assignments.columns : [])]),
    ];
    this.access = new LeafAccess(session, LOCK_MODES[plan.intent.kind], (leaf, table) => this.prepare(leaf, table));
    compilation.perRun.push(this.access);
    this.identify = session.connection.prepareScan(plan).identify && identify;
  }

  get row(): Row {
    return this.current?.row ?? NO_ROW;
  }

  open(ranges: readonly KeyRange[]): void {
    this.ranges = ranges;
    this.wanted = this.scan.leaves();
    this.scans = [];
    this.queue = [];
    this.heads = [];
    this.position = 0;
    this.isBetweenPartitions = false;
  }

  /** As on the servers, all the partitions are locked before the first is read. */
  next(): Step {
    const { wanted, scans } = this;
    while (scans.length < wanted.length) {
      const scan = this.access.reach(wanted[scans.length]);
      if (scan === "wait") return scan;
      scan.isOpen = false;
      scans.push(scan);
      this.queue.push(scan);
    }
    return this.scan.mergeOrder ? this.nextMerged(this.scan.mergeOrder) : this.nextAppended();
  }

  lock(): RowOutcome {
    return this.act("lock");
  }

  delete(): RowOutcome {
    return this.act("delete");
  }

  update(): RowOutcome {
    const { mover } = this.scan;
    const outcome = this.isBetweenPartitions ? "done" : this.act("update");
    const { moving, row } = this;
    if (outcome !== "done" || !mover || !moving) return outcome;
    this.isBetweenPartitions = mover.insert(moving) === "wait";
    if (this.isBetweenPartitions) return "wait";
    const width = this.scan.plan.table.definition.columns.length;
    for (const column of this.shown) row[column] = (column < width ? moving : mover.row)[column];
    return "done";
  }

  address(): LeafAddress {
    const scan = this.current as LeafScan;
    return { scan, address: scan.cursor.address() };
  }

  revisit(found: RowAddress): void {
    const { scan, address } = found as LeafAddress;
    scan.cursor.revisit(address);
    this.current = this.show(scan);
  }

  reject(): void {
    this.current?.cursor.reject?.();
  }

  close(): void {
    for (const scan of this.scans) if (scan.isOpen) scan.cursor.close();
  }

  private nextAppended(): Step {
    for (; this.position < this.queue.length; this.position++) {
      this.current = this.queue[this.position];
      const step = this.advance(this.current);
      if (step !== "end") return step;
    }
    return "end";
  }

  private nextMerged(order: RowOrder): Step {
    const { queue, heads } = this;
    for (; this.position < queue.length; this.position++) {
      const scan = queue[this.position];
      const step = this.advance(scan);
      if (step === "wait") return step;
      if (step === "row") heads.splice(heads.findLastIndex((head) => order(scan.row, head.row) < 0) + 1, 0, scan);
    }
    // The least row lies last.
    const least = heads.pop();
    if (!least) return "end";
    this.current = least;
    this.queue = [least];
    this.position = 0;
    return "row";
  }

  private advance(scan: LeafScan): Step {
    if (!scan.isOpen) scan.cursor.open(scan.ownRanges?.() ?? this.ranges);
    scan.isOpen = true;
    const step = scan.cursor.next();
    if (step === "row") this.show(scan);
    return step;
  }

  private act(action: "lock" | "update" | "delete"): RowOutcome {
    const scan = this.current as LeafScan;
    const outcome = scan.cursor[action]();
    this.show(scan);
    return outcome;
  }

  private show(scan: LeafScan): LeafScan {
    lift(scan.leaf, this.shown, scan.cursor.row, scan.row);
    return scan;
  }

  private prepare(leaf: Leaf, table: Table): LeafScan {
    const { plan, ownPaths, rulesOf, mover } = this.scan;
    const { filter } = plan;
    const row: Row = leaf.positions.map(() => null);
    const lifted = (own: Row) => lift(leaf, this.read, own, row);
    let { intent } = plan;
    const rules = intent.kind === "update" ? rulesOf(table) : undefined;
    if (intent.kind === "update") {
      const leaves = mover && ((changed: Row) => this.isLeaving(leaf, changed));
      intent = { kind: "update", assignments: lowerAssignments(intent.assignments, { leaf, rules, lifted, leaves }) };
    }
    const columns = new Set([...this.read.map((column) => leaf.positions[column]), ...(rules?.columns ?? [])]);
    const ownPath = ownPaths.get(leaf);
    const wantedIndex = ownPath?.index ?? plan.index;
    const cursor = this.session.connection.prepareScan({
      table,
      index: wantedIndex && counterpartIn(table, wantedIndex),
      direction: plan.direction,
      intent,
      columns: [...columns].sort((left, right) => left - right),
      filter: filter && ((own) => filter(lifted(own))),
    });
    return { leaf, cursor, row, ownRanges: ownPath?.ranges, isOpen: false };
  }

  private isLeaving(leaf: Leaf, changed: Row): boolean {
    const { tree } = this.scan;
    const stays = (tree.route(changed) ?? tree.refuseRow()) === leaf;
    if (!stays && !this.session.engine.features?.has("moving-rows")) {
      unsupported("on this engine, an update that moves a row to another partition");
    }
    this.moving = stays ? undefined : changed;
    return !stays;
  }
}

function identify(found: RowAddress): string {
  const { scan, address } = found as LeafAddress;
  return `${scan.leaf.table.definition.name}\0${scan.cursor.identify?.(address)}`;
}
