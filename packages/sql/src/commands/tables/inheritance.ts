/** LIKE and INHERITS, which start a table from another's definition. */
import type { ColumnDefinition, IndexDefinition, Table, UnbuiltIndex } from "@mvcc-lab/core";
import type { RangeVar, TableLikeClause } from "libpg-query";
import { requireTable } from "../../catalog/relations.js";
import { addPlainColumn } from "./columns.js";
import { type IndexRequest, plainIndex } from "./index-requests.js";
import { keysOf } from "./stand-ins.js";
import type { TableDraft } from "./table-draft.js";

/** The bits of `TableLikeClause.options`. */
const INCLUDING = {
  compression: 1 << 1,
  constraints: 1 << 2,
  defaults: 1 << 3,
  generated: 1 << 4,
  identity: 1 << 5,
  indexes: 1 << 6,
  storage: 1 << 8,
};
const INHERITED =
  INCLUDING.constraints | INCLUDING.defaults | INCLUDING.generated | INCLUDING.storage | INCLUDING.compression;

function copyDefinition(draft: TableDraft, { definition }: Table, including: number, merges: boolean): void {
  for (const {
    name,
    type,
    notNull,
    defaultSql,
    stampedOnUpdate,
    generated,
    serial,
    storage,
    compression,
  } of definition.columns) {
    if (!merges || !draft.hasColumn(name)) addPlainColumn(draft, name, type);
    const copied: Partial<ColumnDefinition> = {
      ...(notNull && { notNull }),
      ...(including & INCLUDING.defaults && { defaultSql, stampedOnUpdate }),
      ...(including & INCLUDING.generated && { generated }),
      ...(including & (INCLUDING.identity | INCLUDING.defaults) && { serial }),
      ...(including & INCLUDING.storage && storage && { storage }),
      ...(including & INCLUDING.compression && compression && { compression }),
    };
    draft.change(name, copied);
  }
  if (including & INCLUDING.constraints)
    draft.checks.push(...definition.checks.filter(({ name }) => !draft.hasConstraint(name)));
}

export function copyLike(draft: TableDraft, { relation, options = 0 }: TableLikeClause): void {
  const model = requireTable(draft.session, relation as RangeVar);
  const { columns, unbuiltIndexes = [], collation } = model.definition;
  copyDefinition(draft, model, options, false);
  draft.collation ??= collation;
  if (!(options & INCLUDING.indexes)) return;
  const indexes = [...model.indexes.map(({ definition }) => definition), ...unbuiltIndexes];
  draft.indexRequests.push(...indexes.map((index) => requestLike(columns, index)));
}

export function requestLike(columns: readonly ColumnDefinition[], built: IndexDefinition | UnbuiltIndex): IndexRequest {
  if ("method" in built) {
    const names = built.columns.map((position) => columns[position].name);
    return { ...plainIndex(built.localName, names), method: built.method, nameIsLocal: built.localName !== undefined };
  }
  const index = built.declared ?? built;
  const { localName, unique, primary, nullsNotDistinct, options, madeFor, include = [], where } = index;
  return {
    ...plainIndex(localName, []),
    ...{ unique, primary, nullsNotDistinct, options, madeFor, nameIsLocal: localName !== undefined },
    keys: keysOf(index).map(({ column, expression, ...key }) => {
      return { ...key, name: expression ? "expr" : columns[column].name, sql: expression?.sql };
    }),
    include: include.map((position) => columns[position].name),
    whereSql: where?.sql,
  };
}

export function inherit(draft: TableDraft, parent: RangeVar): void {
  copyDefinition(draft, requireTable(draft.session, parent), INHERITED, true);
  noteInheritance(draft, parent);
}

export function noteInheritance(draft: TableDraft, parent: RangeVar): void {
  const { name } = requireTable(draft.session, parent).definition;
  draft.leaveOut("inheritance", `from ${name}`, `statements on ${name} do not reach this table, so they do less work`);
}
