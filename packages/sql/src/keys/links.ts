/** Foreign keys with both of their tables at hand, and who enforces them. */
import type { ForeignKey, ReferentialAction, Table } from "@mvcc-lab/core";
import type { SessionState } from "../session/session-state.js";

export interface Link {
  /** The same in every version of the schema. */
  readonly id: string;
  readonly schemaVersion: number;
  readonly key: ForeignKey;
  readonly child: Table;
  /** Undefined if it was dropped, or never made, while the checks were off. */
  readonly parent: Table | undefined;
  readonly parentColumns: readonly number[];
  /** The engine enforces it. */
  readonly isNative: boolean;
}

export const changesChildren = (action: ReferentialAction): boolean => action !== "no action" && action !== "restrict";

/** The links in one version of the schema, each found when it is first needed. */
export class Links {
  readonly schemaVersion: number;
  private readonly byChild = new Map<Table, readonly Link[]>();
  private byParent: Map<Table | undefined, Link[]> | undefined = undefined;
  private anyOwn: boolean | undefined = undefined;

  constructor(private readonly session: SessionState) {
    this.schemaVersion = session.engine.schemaVersion;
  }

  all(): Link[] {
    return this.session.transaction.relations().flatMap((each) => (each.kind === "table" ? this.from(each) : []));
  }

  from(child: Table): readonly Link[] {
    const links = this.byChild.get(child) ?? (child.definition.foreignKeys ?? []).map((key) => this.link(child, key));
    this.byChild.set(child, links);
    return links;
  }

  to(parent: Table): readonly Link[] {
    if (!this.byParent) {
      const byParent = new Map<Table | undefined, Link[]>();
      for (const link of this.all()) byParent.set(link.parent, [...(byParent.get(link.parent) ?? []), link]);
      this.byParent = byParent;
    }
    return this.byParent.get(parent) ?? [];
  }

  /** Whether any key in the schema is this layer's to enforce. */
  get hasOwnKeys(): boolean {
    const { transaction, engine } = this.session;
    this.anyOwn ??= transaction
      .relations()
      .some((each) => each.kind === "table" && each.definition.foreignKeys?.some((key) => !engine.enforces?.(key)));
    return this.anyOwn;
  }

  /** What has become of a link of an earlier version. */
  renew({ id, child }: Link): Link | undefined {
    const table = this.session.transaction.findRelation(child.definition.name);
    return table?.kind === "table" ? this.from(table).find((link) => link.id === id) : undefined;
  }

  /** Whether a change to the table can make the engine change, unseen, rows that this layer has to watch. */
  cascadesOutOfSight(table: Table): boolean {
    if (!this.session.engine.enforces || !this.hasOwnKeys) return false;
    const reached = new Set([table]);
    for (const parent of reached) {
      for (const { key, child, isNative } of this.to(parent)) {
        if (!changesChildren(key.onDelete) && !changesChildren(key.onUpdate)) continue;
        if (isNative && [...this.to(child), ...this.from(child)].some((link) => !link.isNative)) return true;
        reached.add(child);
      }
    }
    return false;
  }

  private link(child: Table, key: ForeignKey): Link {
    const { transaction, engine } = this.session;
    const found = transaction.findRelation(key.parent);
    const table = found?.kind === "table" ? found : undefined;
    const parentColumns = key.parentColumns.map(
      (name) => table?.definition.columns.findIndex((column) => column.name === name) ?? -1,
    );
    return {
      id: `${child.definition.name}\0${key.name}`,
      schemaVersion: this.schemaVersion,
      key,
      child,
      parent: parentColumns.includes(-1) ? undefined : table,
      parentColumns,
      isNative: engine.enforces?.(key) ?? false,
    };
  }
}
