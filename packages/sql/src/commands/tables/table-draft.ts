/** A table while a statement puts it together or changes it. No engine sees any of it until `saveDraft`. */
import type {
  CheckDefinition,
  ColumnDefinition,
  ForeignKey,
  IndexDefinition,
  Partitioning,
  PartitionOf,
  StorageOptions,
  Table,
  TableDefinition,
  UnbuiltIndex,
} from "@mvcc-lab/core";
import type { Constraint, Node } from "libpg-query";
import type { LeftOut, Syntax } from "../../api.js";
import { bareName } from "../../catalog/names.js";
import { columnPosition } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import type { IndexRequest } from "./index-requests.js";

export interface ForeignKeyRequest {
  readonly constraint: Constraint;
  readonly columns: readonly string[];
  readonly indexName?: string;
}

/** Where the rows that the table already has get a column's values. */
export interface Origin {
  /** Its position before the statement, unless it is new. */
  readonly source?: number;
  /** For a new column, its definition as it was added, since a later step may change its default. */
  readonly added?: ColumnDefinition;
  /** ALTER COLUMN ... TYPE ... USING, over the old columns. */
  readonly usingSql?: string;
}

export class TableDraft implements TableDefinition {
  name: string;
  options: StorageOptions;
  columns: ColumnDefinition[];
  checks: CheckDefinition[];
  foreignKeys: ForeignKey[];
  unbuiltIndexes: UnbuiltIndex[];
  leftOutConstraints: string[];
  unlogged: boolean;
  collation: string | undefined;
  partitioning: Partitioning | undefined;
  partitionOf: PartitionOf | undefined;

  /** One for each column. */
  origins: Origin[];
  /** The indexes that the table has and keeps, by the names that they had. */
  readonly keptIndexes: Map<string, IndexDefinition>;
  newIndexes: IndexDefinition[] = [];
  /** These wait until every column is there. */
  readonly indexRequests: IndexRequest[] = [];
  readonly foreignKeyRequests: ForeignKeyRequest[] = [];
  readonly identityOptions: { column: string; options: readonly Node[] | undefined; isNew: boolean }[] = [];
  /** The names of the checks and foreign keys that the table's rows have yet to pass. */
  readonly unproven = new Set<string>();
  /** Whether what depends on a dropped part goes with it. */
  cascades = false;
  /** Whether its one new or dropped index is to come or go while writers carry on. */
  concurrently = false;
  /** Whether the rows are to be written anew, though no value changes. */
  rewrites = false;
  /** Whether the statement says ONLY, so that no partition follows, or is itself following a parent. */
  reach: "all" | "only" | "from parent" = "all";
  /** Told once the change has been made. */
  readonly leftOut: LeftOut[] = [];

  /** Whether the statement is written for MySQL. */
  readonly isMysql: boolean;
  /** The table's own, which is that of the statement that created it. */
  readonly syntax: "mysql" | undefined;

  /** @param start the table to change, or the name of a new one */
  constructor(
    readonly session: SessionState,
    start: Table | string,
    syntax?: Syntax,
    readonly table = typeof start === "string" ? undefined : start,
  ) {
    const old = table?.definition;
    this.isMysql = syntax === "mysql";
    this.syntax = old ? old.syntax : this.isMysql ? "mysql" : undefined;
    this.name = old?.name ?? (start as string);
    this.options = old?.options ?? {};
    this.columns = [...(old?.columns ?? [])];
    this.checks = [...(old?.checks ?? [])];
    this.foreignKeys = [...(old?.foreignKeys ?? [])];
    this.unbuiltIndexes = [...(old?.unbuiltIndexes ?? [])];
    this.leftOutConstraints = [...(old?.leftOutConstraints ?? [])];
    this.unlogged = old?.unlogged ?? false;
    this.collation = old?.collation;
    this.partitioning = old?.partitioning;
    this.partitionOf = old?.partitionOf;
    this.origins = this.columns.map((_, source) => ({ source }));
    this.keptIndexes = new Map(table?.indexes.map(({ definition }) => [definition.name, definition]));
  }

  get definition(): TableDefinition {
    const { name, columns, checks, options, foreignKeys, unbuiltIndexes, leftOutConstraints, unlogged, collation } =
      this;
    return {
      name,
      columns: [...columns],
      checks: [...checks],
      options,
      ...(foreignKeys.length > 0 && { foreignKeys }),
      ...(unbuiltIndexes.length > 0 && { unbuiltIndexes }),
      ...(leftOutConstraints.length > 0 && { leftOutConstraints }),
      ...(unlogged && { unlogged }),
      ...(this.syntax && { syntax: this.syntax }),
      ...(collation !== undefined && { collation }),
      ...(this.partitioning && { partitioning: this.partitioning }),
      ...(this.partitionOf && { partitionOf: this.partitionOf }),
    };
  }

  get indexes(): IndexDefinition[] {
    return [...this.keptIndexes.values(), ...this.newIndexes];
  }

  /** Where the two servers change a table differently, MySQL's way holds in its files and on an engine of its kind. */
  get followsMysql(): boolean {
    return this.isMysql || this.session.dialect.commitsImplicitly;
  }

  column(name: string): ColumnDefinition {
    return this.columns[columnPosition(this, name)];
  }

  hasColumn(name: string): boolean {
    return this.columns.some((column) => column.name === name);
  }

  change(name: string, changes: Partial<ColumnDefinition>): void {
    const position = columnPosition(this, name);
    this.columns[position] = { ...this.columns[position], ...changes };
  }

  /** By the name that a statement on this table would use. */
  findIndex(name: string): IndexDefinition | UnbuiltIndex | undefined {
    const all = [...this.indexes, ...this.unbuiltIndexes];
    return (
      all.find((index) => index.localName === name) ??
      all.find((index) => index.localName === undefined && bareName(index.name) === name) ??
      this.indexes.find((index) => index.primary && name === "primary")
    );
  }

  /** Gives each index a new definition, or drops it for undefined. */
  mapIndexes(change: (index: IndexDefinition) => IndexDefinition | undefined): void {
    for (const [name, index] of this.keptIndexes) {
      const changed = change(index);
      if (changed) this.keptIndexes.set(name, changed);
      else this.keptIndexes.delete(name);
    }
    this.newIndexes = this.newIndexes.flatMap((index) => change(index) ?? []);
  }

  dropIndex(name: string): void {
    this.mapIndexes((index) => (index.name === name ? undefined : index));
    this.unbuiltIndexes = this.unbuiltIndexes.filter((index) => index.name !== name);
  }

  /** Whether a relation would have this stored name once the draft is saved. */
  isNameTaken(name: string): boolean {
    if (name === this.name || [...this.indexes, ...this.unbuiltIndexes].some((index) => index.name === name))
      return true;
    const relation = this.session.transaction.findRelation(name);
    return relation !== undefined && !(relation.kind === "index" && relation.table === this.table);
  }

  hasConstraint(name: string): boolean {
    const named = [...this.checks, ...this.foreignKeys];
    return named.some((each) => each.name === name) || this.leftOutConstraints.includes(name);
  }

  refuseConstraintName(name: string): never {
    fail("duplicate_object", `constraint "${name}" for relation "${this.name}" already exists`);
  }

  leaveOut(kind: string, name: string, effect: string): void {
    this.leftOut.push({ kind, name, table: this.name, effect });
  }
}
