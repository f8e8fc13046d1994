/** Sizes, and the pgstattuple, pg_freespacemap and pg_visibility extensions. */
import type { Row, Value } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { firstDataSlot, isDeleted, isMarkedDead, levelOf } from "../btree/btree-page.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import {
  exactFreeBytes,
  isNewPage,
  linePointer,
  lpLength,
  PD_ALL_VISIBLE,
  pageFlags,
  slotCount,
} from "../page/slotted-page.js";
import type { HeapConnection } from "../session/connection.js";
import { ALL_FROZEN, ALL_VISIBLE } from "../storage/visibility-map.js";
import { mayBeLive } from "../visibility/tuple-fate.js";
import { forkOf, NO_RELATION, relationNamed, scalar, slotsOf, tableNamed, tabular } from "./declare.js";

/** An unlogged index has an "init" fork, with the meta page that a crash resets it to. */
const initForkPages = (relation: HeapTable | HeapIndex): number =>
  Number(relation.kind === "index" && relation.table.definition.unlogged === true);
const forkBytes = (relation: HeapTable | HeapIndex, fork: string): number =>
  PAGE_BYTES * (fork === "init" ? initForkPages(relation) : (forkOf(relation, fork)?.pageCount ?? 0));
const allForksBytes = (relation: HeapTable | HeapIndex): number =>
  ["main", "fsm", "vm", "init"].reduce((sum, fork) => sum + forkBytes(relation, fork), 0);
const indexesBytes = (relation: HeapTable | HeapIndex): number =>
  relation.kind === "table" ? relation.indexes.reduce((sum, index) => sum + allForksBytes(index), 0) : 0;
/** With its TOAST table, and that one's index. */
function tableBytes(relation: HeapTable | HeapIndex): number {
  const toast = relation.kind === "table" ? relation.toast : undefined;
  return allForksBytes(relation) + (toast ? allForksBytes(toast) + indexesBytes(toast) : 0);
}
/** The server gives such a table or index no file. */
export const isPartitioned = (relation: HeapTable | HeapIndex): boolean =>
  (relation.kind === "index" ? relation.table : relation).definition.partitioning !== undefined;
/** Null for the `reltoastrelid` of a table that has no TOAST table. */
function measure(connection: HeapConnection, name: Value, bytesOf: (relation: HeapTable | HeapIndex) => number) {
  if (name === NO_RELATION) return null;
  const relation = relationNamed(connection, name);
  return isPartitioned(relation) ? 0 : bytesOf(relation);
}
const freeSpaceOf = (relation: HeapTable | HeapIndex) =>
  (relation.kind === "table" ? relation.file : relation.tree).freeSpace;

/** Like the server's, this sets hint bits as it reads. */
function tupleStatistics(backend: Backend, relation: HeapTable | HeapIndex): Row {
  const live = { count: 0, bytes: 0 };
  const dead = { count: 0, bytes: 0 };
  let free = 0;
  for (const page of relation.kind === "table" ? relation.file.main.pages : relation.tree.file.pages.slice(1)) {
    const { view } = page;
    const isBlank = isNewPage(view) || (relation.kind === "index" && isDeleted(view));
    if (isBlank) free += relation.kind === "index" ? PAGE_BYTES : 0;
    if (isBlank || (relation.kind === "index" && levelOf(view) > 0)) continue;
    free += exactFreeBytes(view);
    for (const slot of slotsOf(slotCount(view))) {
      if (relation.kind === "table" ? tupleAt(view, slot) === 0 : slot < firstDataSlot(view)) continue;
      const isLive =
        relation.kind === "table" ? mayBeLive(backend, page, tupleAt(view, slot)) : !isMarkedDead(view, slot);
      const tally = isLive ? live : dead;
      tally.count++;
      tally.bytes += lpLength(linePointer(view, slot));
    }
  }
  const total = forkBytes(relation, "main");
  const withPercent = (bytes: number) => [bytes, total === 0 ? 0 : Number(((100 * bytes) / total).toFixed(2))];
  return [total, live.count, ...withPercent(live.bytes), dead.count, ...withPercent(dead.bytes), ...withPercent(free)];
}

function visibilityRows({ file }: HeapTable): Row[] {
  return file.main.pages.map(({ number, view }) => {
    const bits = file.visibility.bits(number);
    return [number, (bits & ALL_VISIBLE) !== 0, (bits & ALL_FROZEN) !== 0, (pageFlags(view) & PD_ALL_VISIBLE) !== 0];
  });
}

const MAP_COLUMNS = { blkno: "bigint", all_visible: "boolean", all_frozen: "boolean" } as const;

export const SPACE_FUNCTIONS = {
  pg_relation_size: scalar(
    ["regclass", "text"],
    "bigint",
    (connection, [name, fork = "main"]) => measure(connection, name, (relation) => forkBytes(relation, fork as string)),
    1,
  ),
  pg_table_size: scalar(["regclass"], "bigint", (connection, [name]) => measure(connection, name, tableBytes)),
  pg_indexes_size: scalar(["regclass"], "bigint", (connection, [name]) => measure(connection, name, indexesBytes)),
  pg_total_relation_size: scalar(["regclass"], "bigint", (connection, [name]) =>
    measure(connection, name, (relation) => tableBytes(relation) + indexesBytes(relation)),
  ),
  pg_freespace: scalar(["regclass", "bigint"], "smallint", (connection, [name, block]) =>
    freeSpaceOf(relationNamed(connection, name)).recordedBytes(Math.max(0, Number(block))),
  ),
};

export const SPACE_TABLE_FUNCTIONS = {
  pgstattuple: tabular(
    ["regclass"],
    {
      table_len: "bigint",
      tuple_count: "bigint",
      tuple_len: "bigint",
      tuple_percent: "double",
      dead_tuple_count: "bigint",
      dead_tuple_len: "bigint",
      dead_tuple_percent: "double",
      free_space: "bigint",
      free_percent: "double",
    },
    (connection, [name]) => [tupleStatistics(connection.backend, relationNamed(connection, name))],
  ),

  pg_freespace: tabular(["regclass"], { blkno: "bigint", avail: "smallint" }, (connection, [name]) => {
    const relation = relationNamed(connection, name);
    return (forkOf(relation, "main")?.pages ?? []).map(({ number }) => [
      number,
      freeSpaceOf(relation).recordedBytes(number),
    ]);
  }),

  pg_visibility: tabular(["regclass"], { ...MAP_COLUMNS, pd_all_visible: "boolean" }, (connection, [name]) =>
    visibilityRows(tableNamed(connection, name)),
  ),

  pg_visibility_map: tabular(["regclass"], MAP_COLUMNS, (connection, [name]) =>
    visibilityRows(tableNamed(connection, name)).map((row) => row.slice(0, -1)),
  ),

  pg_visibility_map_summary: tabular(
    ["regclass"],
    { all_visible: "bigint", all_frozen: "bigint" },
    (connection, [name]) => {
      const { visibility, main } = tableNamed(connection, name).file;
      const { allVisible, allFrozen } = visibility.count(main.pageCount);
      return [[allVisible, allFrozen]];
    },
  ),
};
