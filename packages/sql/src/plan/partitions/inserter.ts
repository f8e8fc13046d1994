/** Sends each row to the partition that its key belongs in. */
import type { ConflictPlan, Index, Inserter, InsertOutcome, Row, Table } from "@mvcc-lab/core";
import { counterpartIn } from "../../catalog/partitions.js";
import { fail, unsupported } from "../../errors.js";
import type { Compilation } from "../../expressions/compilation.js";
import type { SessionState } from "../../session/session-state.js";
import { LeafAccess, type LeafRules, lift, lower, lowerAssignments, type RulesOf } from "./leaf-access.js";
import type { Leaf, PartitionTree } from "./tree.js";

export interface RoutedConflicts extends ConflictPlan {
  /** The statement names no index, so those that only a partition has count too. */
  readonly onAnyKey?: boolean;
}

interface LeafInserter {
  readonly inserter: Inserter;
  readonly rules: LeafRules | undefined;
  readonly values: Row;
}

export class PartitionedInserter implements Inserter {
  readonly row: Row;
  private readonly session: SessionState;
  private readonly access: LeafAccess<LeafInserter>;
  private readonly columns: readonly number[];
  private readonly withSystemColumns: readonly number[];
  /** In MySQL, a value that a statement gives such a column moves the counter up. */
  private readonly followedSerials: readonly number[];
  /** Where the row that is waiting is to go, and whether the engine has seen it. */
  private destination: Leaf | undefined;
  private isOffered = false;

  constructor(
    private readonly tree: PartitionTree,
    private readonly conflicts: RoutedConflicts | undefined,
    rulesOf: RulesOf,
    compilation: Compilation,
  ) {
    const { session } = compilation;
    const { definition, systemColumns } = tree.top;
    this.session = session;
    this.columns = [...definition.columns.keys()];
    this.row = [...definition.columns, ...systemColumns].map(() => null);
    this.withSystemColumns = [...this.row.keys()];
    this.followedSerials = this.columns.filter(
      (at) => definition.columns[at].serial && session.dialect.nullMeansNextSerial,
    );
    this.access = new LeafAccess(session, "row exclusive", (leaf, table) => {
      const rules = rulesOf(table);
      const onConflict = conflicts && this.lowerConflicts(conflicts, leaf, table, rules);
      return { inserter: session.connection.prepareInsert({ table, onConflict }), rules, values: [] };
    });
    compilation.perRun.push(this);
  }

  forget(): void {
    this.access.forget();
    this.destination = undefined;
    this.isOffered = false;
  }

  insert(values: Row): InsertOutcome {
    this.destination ??= this.tree.route(values);
    const leaf = this.destination;
    if (!leaf) return this.conflicts?.skipsOrphans ? "skipped" : this.tree.refuseRow();
    const part = this.access.reach(leaf);
    if (part === "wait") return part;
    if (!this.isOffered) {
      lower(leaf, this.columns, values, part.values);
      part.rules?.enforce(part.values);
    }
    const outcome = part.inserter.insert(part.values);
    this.isOffered = outcome === "wait";
    if (outcome === "wait") return outcome;
    this.destination = undefined;
    if (outcome === "inserted") this.followSerials(values);
    lift(leaf, this.withSystemColumns, part.inserter.row, this.row);
    return outcome;
  }

  private followSerials(values: Row): void {
    const { sequences } = this.session.transaction;
    const { top } = this.tree;
    for (const column of this.followedSerials) {
      const next = Math.min(Number(values[column]) + 1, Number.MAX_SAFE_INTEGER);
      if (sequences && next > sequences.peekSerial(top, column)) sequences.restartSerial(top, column, next);
    }
  }

  private lowerConflicts(
    { arbiters, onAnyKey, update }: RoutedConflicts,
    leaf: Leaf,
    table: Table,
    rules: LeafRules | undefined,
  ): ConflictPlan {
    const { tree } = this;
    const lifted = (row: Row) => lift(leaf, this.withSystemColumns, row, this.row);
    const staysOrFails = (row: Row) =>
      tree.route(row) !== leaf && unsupported("an upsert that moves a row to another partition");
    const leaves = update?.assignments.columns.some((column) => tree.keyColumns.has(column)) ? staysOrFails : undefined;
    const { filter } = update ?? {};
    const partOf = (index: Index) =>
      counterpartIn(table, index) ??
      fail(
        "invalid_column_reference",
        `the partition "${table.definition.name}" lacks the index ${index.definition.name}`,
      );
    return {
      arbiters: onAnyKey ? table.indexes.filter(({ definition }) => definition.unique) : arbiters.map(partOf),
      update: update && {
        assignments: lowerAssignments(update.assignments, { leaf, rules, lifted, leaves }),
        filter: filter && ((row) => filter(lifted(row))),
      },
    };
  }
}
