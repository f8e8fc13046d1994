/** A foreign key as InnoDB uses it: a link between two indexes, one in the child and one in the parent. */
import type { ForeignKey } from "@mvcc-lab/core";
import type { Dictionary } from "./dictionary.js";
import type { UndoIndex } from "./indexes.js";
import type { UndoTable } from "./table.js";

export interface KeyEnd {
  readonly table: UndoTable;
  /** Positions in the table, in the order in which the key lists them. */
  readonly columns: readonly number[];
  /** The first that starts with those columns. */
  readonly index: UndoIndex | undefined;
}

export interface KeyLink {
  readonly key: ForeignKey;
  readonly child: KeyEnd;
  /** A table that was made or dropped while `foreign_key_checks` was off may be missing. */
  readonly parent: KeyEnd | undefined;
}

/** InnoDB has neither deferred checks nor SET DEFAULT. */
export const isEnforced = ({ deferrable, partitioned, onDelete, onUpdate }: ForeignKey): boolean =>
  !deferrable && !partitioned && onDelete !== "set default" && onUpdate !== "set default";

/** PostgreSQL's schemas may list the columns in another order than any index has them. */
function endIn(table: UndoTable, columns: readonly number[]): KeyEnd {
  const fitting = table.allIndexes.filter(({ fieldOfColumn, tree }) =>
    columns.every(
      (column) => fieldOfColumn[column] >= 0 && fieldOfColumn[column] < Math.min(columns.length, tree.keyFields),
    ),
  );
  const inOrder = fitting.find(({ fieldOfColumn }) => columns.every((column, at) => fieldOfColumn[column] === at));
  return { table, columns, index: inOrder ?? fitting[0] };
}

function link(dictionary: Dictionary, child: UndoTable, key: ForeignKey): KeyLink {
  const found = dictionary.find(key.parent);
  const parent = found?.kind === "table" ? (found as UndoTable) : undefined;
  const positionOf = (name: string) => parent?.definition.columns.findIndex((column) => column.name === name) ?? -1;
  return { key, child: endIn(child, key.columns), parent: parent && endIn(parent, key.parentColumns.map(positionOf)) };
}

const enforcedKeysOf = ({ definition }: UndoTable): ForeignKey[] => definition.foreignKeys?.filter(isEnforced) ?? [];

/** InnoDB goes through a table's keys in the order of their names. */
const byName = (a: KeyLink, b: KeyLink): number => Number(a.key.name > b.key.name) - Number(a.key.name < b.key.name);

export const linksToParents = (dictionary: Dictionary, table: UndoTable): KeyLink[] =>
  enforcedKeysOf(table)
    .map((key) => link(dictionary, table, key))
    .sort(byName);

export const linksToChildren = (dictionary: Dictionary, table: UndoTable): KeyLink[] =>
  dictionary
    .childrenOf(table.name)
    .flatMap((child) =>
      enforcedKeysOf(child)
        .filter(({ parent }) => parent === table.name)
        .map((key) => link(dictionary, child, key)),
    )
    .sort(byName);
