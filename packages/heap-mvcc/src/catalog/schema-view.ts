import type { CatalogEntry, IndexEntry, TableEntry } from "../schema/entries.js";
import type { HeapIndex, HeapRelation, HeapTable } from "./relations.js";

/** A null entry is a drop. */
export type CatalogChange = readonly [oid: number, entry: CatalogEntry | null];

export interface TableParts {
  readonly oid: number;
  readonly entry: TableEntry;
  /** Oldest first. */
  readonly indexes: readonly [number, IndexEntry][];
}

export type BuildTable = (table: TableParts, toast: TableParts | undefined) => HeapTable;

type Family = ReadonlyMap<number, CatalogEntry | null>;

export const nameOf = (entry: CatalogEntry): string => (entry.kind === "view" ? entry.name : entry.definition.name);

const entryOf = (relation: HeapRelation): CatalogEntry => (relation.kind === "view" ? relation : relation.entry);
const byOid = ([a]: readonly [number, unknown], [b]: readonly [number, unknown]): number => a - b;

const membersOf = (table: HeapTable | undefined): (HeapTable | HeapIndex)[] =>
  table ? [table, ...table.indexes, ...membersOf(table.toast)] : [];

function partsOf(oid: number, family: Family): TableParts {
  const indexes = [...family].filter(
    (member): member is [number, IndexEntry] => member[1]?.kind === "index" && member[1].tableOid === oid,
  );
  return { oid, entry: family.get(oid) as TableEntry, indexes: indexes.sort(byOid) };
}

/** The relations that a transaction sees: the committed ones, or its own changes laid over those. */
export class SchemaView {
  /** In both, undefined hides what the view below has. */
  private readonly relations = new Map<number, HeapRelation | undefined>();
  private readonly oids = new Map<string, number | undefined>();
  private listed: readonly HeapRelation[] | undefined = undefined;
  private listedTables: readonly HeapTable[] | undefined = undefined;

  /** @param below must not change while this view is in use */
  constructor(
    private readonly buildTable: BuildTable,
    private readonly below?: SchemaView,
  ) {}

  withOid(oid: number): HeapRelation | undefined {
    return this.relations.has(oid) ? this.relations.get(oid) : this.below?.withOid(oid);
  }

  oidOf(name: string): number | undefined {
    return this.oids.has(name) ? this.oids.get(name) : this.below?.oidOf(name);
  }

  named(name: string): HeapRelation | undefined {
    const oid = this.oidOf(name);
    return oid === undefined ? undefined : this.withOid(oid);
  }

  /** Oldest first. */
  get all(): readonly HeapRelation[] {
    this.listed ??= [...(this.below ? new Map([...this.below.relations, ...this.relations]) : this.relations)]
      .sort(byOid)
      .map(([, relation]) => relation)
      .filter((relation) => relation !== undefined);
    return this.listed;
  }

  /** TOAST tables included. */
  get tables(): readonly HeapTable[] {
    this.listedTables ??= this.all.filter((relation) => relation.kind === "table");
    return this.listedTables;
  }

  /** A table, its indexes and its TOAST table refer to each other, so a change to one of them rebuilds them all, and nothing else. */
  apply(changes: Iterable<CatalogChange>): void {
    const families = new Map<number, Map<number, CatalogEntry | null>>();
    const entries = new Map(changes);
    for (const [oid, entry] of entries) {
      const head = this.headOf(oid, entries);
      families.set(head, (families.get(head) ?? this.familyOf(head)).set(oid, entry));
    }
    // Names may change hands, so all go before any comes.
    for (const family of families.values()) for (const oid of family.keys()) this.forget(oid);
    for (const [head, family] of families) this.addFamily(head, family);
    this.listed = this.listedTables = undefined;
  }

  private headOf(oid: number, changes: Family): number {
    const old = this.withOid(oid);
    const known = changes.get(oid) ?? (old && entryOf(old));
    if (known?.kind === "index") return this.headOf(known.tableOid, changes);
    return (known?.kind === "table" ? known.ownerOid : undefined) ?? oid;
  }

  private familyOf(oid: number): Map<number, CatalogEntry | null> {
    const head = this.withOid(oid);
    const members = head?.kind === "table" ? membersOf(head) : [];
    return new Map(members.map((member) => [member.oid, member.entry]));
  }

  private forget(oid: number): void {
    const relation = this.withOid(oid);
    if (!relation) return;
    const name = nameOf(entryOf(relation));
    this.relations.set(oid, undefined);
    if (this.below) this.oids.set(name, undefined);
    else this.oids.delete(name);
  }

  private addFamily(head: number, family: Family): void {
    const entry = family.get(head);
    if (entry?.kind === "view") this.add(head, entry);
    else if (entry?.kind === "table") {
      const toast = [...family].find(([oid, member]) => oid !== head && member?.kind === "table");
      const table = this.buildTable(partsOf(head, family), toast && partsOf(toast[0], family));
      for (const member of membersOf(table)) this.add(member.oid, member);
    }
    if (!this.below) for (const [oid, member] of family) if (!member) this.relations.delete(oid);
  }

  private add(oid: number, relation: HeapRelation): void {
    this.relations.set(oid, relation);
    this.oids.set(nameOf(entryOf(relation)), oid);
  }
}
