/** The sizes of a database and the figures of its tables, by the definitions in core. */
import type { TableReadings } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { TreeStorage } from "../btree/btree.js";
import { PAGE_BYTES } from "../page/bytes.js";
import type { HeapFile } from "../storage/heap-file.js";
import type { Catalog } from "./catalog.js";
import type { HeapTable } from "./relations.js";

/** The maps, and the index of a TOAST table that never had a chunk, count as space and as nothing else. */
export function measureFiles(
  { toastNodes, emptyNodes }: Catalog,
  heaps: Iterable<HeapFile>,
  trees: Iterable<TreeStorage>,
) {
  const pages = { rows: 0, largeValues: 0, indexes: 0, onDisk: 0, free: 0 };
  for (const { node, main, freeSpace, visibility, emptyBlocks } of heaps) {
    pages[toastNodes.has(node) ? "largeValues" : "rows"] += main.pageCount;
    pages.onDisk += main.pageCount + freeSpace.file.pageCount + visibility.file.pageCount;
    pages.free += emptyBlocks.size;
  }
  for (const { node, file, freeSpace, deletedBlocks } of trees) {
    if (emptyNodes.has(node)) continue;
    if (!toastNodes.has(node)) pages.indexes += file.pageCount;
    else if (file.pageCount > 1) pages.largeValues += file.pageCount;
    pages.onDisk += file.pageCount + freeSpace.file.pageCount;
    pages.free += deletedBlocks.size;
  }
  return {
    tableBytes: (pages.rows + pages.largeValues) * PAGE_BYTES,
    largeValueBytes: pages.largeValues * PAGE_BYTES,
    indexBytes: pages.indexes * PAGE_BYTES,
    spaceOnDiskBytes: pages.onDisk * PAGE_BYTES,
    spaceInUseBytes: (pages.onDisk - pages.free) * PAGE_BYTES,
  };
}

/** @param backends their transactions' writes reach the table's statistics only as they end, and count already */
export function measureTable(catalog: Catalog, table: HeapTable, backends: readonly Backend[]): TableReadings {
  const { definition, statistics, file, toast } = table;
  const members = toast ? [table, toast] : [table];
  const trees = members.flatMap(({ indexes }) => indexes.map(({ tree }) => tree.storage));
  const pending = backends.flatMap(({ counts }) => counts.all(statistics));
  const written = (how: keyof typeof statistics.beforeRun) =>
    pending.reduce((sum, counts) => sum + counts[how], statistics[how] - statistics.beforeRun[how]);
  const { pageCount } = file.main;
  const readings = {
    ...measureFiles(
      catalog,
      members.map((member) => member.file),
      trees,
    ),
    ...statistics.versions.read(),
    deadChunks: toast?.statistics.versions.deadVersions ?? 0,
    inserts: written("inserted"),
    updates: written("updated"),
    hotUpdates: written("hotUpdated"),
    deletes: written("deleted"),
    ...(pageCount > 0 && { allVisibleShare: file.visibility.count(pageCount).allVisible / pageCount }),
  };
  return { name: definition.name, parent: definition.partitionOf?.parent, readings };
}
