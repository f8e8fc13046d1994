/** What a statement keeps for each partition that it comes to. It locks and prepares none before it needs it. */
import type { Assignments, Routine, Row, Table, TableLockMode } from "@mvcc-lab/core";
import { fail } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import type { Leaf } from "./tree.js";

/** What a partition asks of a row beyond its parent's rules. It reads rows in the partition's own layout. */
export interface LeafRules {
  readonly columns: readonly number[];
  enforce(row: Row): void;
}

export type RulesOf = (partition: Table) => LeafRules | undefined;

export class LeafAccess<Prepared> {
  private readonly prepared = new Map<Leaf, { readonly part: Prepared; readonly schemaVersion: number }>();
  private readonly locked = new Map<Leaf, Prepared>();
  private locking: Routine<Prepared> | undefined;

  /** @param prepare gets the partition as it is once it is locked, which after a wait may be another than the leaf's */
  constructor(
    private readonly session: SessionState,
    private readonly mode: TableLockMode,
    private readonly prepare: (leaf: Leaf, table: Table) => Prepared,
  ) {}

  /** Each run of the statement starts with it. */
  forget(): void {
    this.locked.clear();
    this.locking = undefined;
  }

  /** After "wait", ask for the same leaf again. */
  reach(leaf: Leaf): Prepared | "wait" {
    const part = this.locked.get(leaf);
    if (part) return part;
    this.locking ??= this.lock(leaf);
    const step = this.locking.next();
    if (!step.done) return "wait";
    this.locking = undefined;
    this.locked.set(leaf, step.value);
    return step.value;
  }

  private *lock(leaf: Leaf): Routine<Prepared> {
    const { transaction, engine } = this.session;
    yield* transaction.lockTable(this.current(leaf), this.mode, false);
    const { schemaVersion } = engine;
    const known = this.prepared.get(leaf);
    if (known?.schemaVersion === schemaVersion) return known.part;
    const part = this.prepare(leaf, this.current(leaf));
    this.prepared.set(leaf, { part, schemaVersion });
    return part;
  }

  private current({ table: { definition } }: Leaf): Table {
    const table = this.session.transaction.findRelation(definition.name);
    if (table?.kind === "table") return table;
    return fail("undefined_table", `the partition "${definition.name}" was renamed while the statement ran`);
  }
}

/** Copies these columns of a leaf's row into one with the top table's layout. */
export function lift({ positions }: Leaf, columns: readonly number[], from: Row, to: Row): Row {
  for (let at = 0; at < columns.length; at++) to[columns[at]] = from[positions[columns[at]]];
  return to;
}

/** The other way. */
export function lower({ positions }: Leaf, columns: readonly number[], from: Row, to: Row): Row {
  for (let at = 0; at < columns.length; at++) to[positions[columns[at]]] = from[columns[at]];
  return to;
}

interface LeafUpdate {
  readonly leaf: Leaf;
  readonly rules: LeafRules | undefined;
  /** Gives the old row in the top table's layout. */
  readonly lifted: (row: Row) => Row;
  /** For an update that sets a partition key: sees the whole new row, and says whether it leaves the partition. */
  readonly leaves: ((row: Row) => boolean) | undefined;
}

/** The top table's assignments, for the rows of one leaf. */
export function lowerAssignments(top: Assignments, { leaf, rules, lifted, leaves }: LeafUpdate): Assignments {
  const values: Row = leaf.positions.map(() => null);
  let isLeaving = false;
  return {
    columns: top.columns.map((column) => leaf.positions[column]),
    compute(row, changed) {
      const old = lifted(row);
      top.compute(old, values);
      lower(leaf, top.columns, values, changed);
      isLeaving = leaves?.(old.map((value, at) => (top.columns.includes(at) ? values[at] : value))) ?? false;
      if (!isLeaving) rules?.enforce(lower(leaf, top.columns, values, row.slice()));
    },
    ...(leaves && { movesRow: () => isLeaving }),
  };
}
