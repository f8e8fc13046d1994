import { type Explorer, mapPages, type PageMap } from "@mvcc-lab/core";
import type { HeapTable } from "../catalog/relations.js";
import type { HeapConnection } from "../connection.js";
import { schemaOf } from "../inspection/declare.js";
import type { Instance } from "../instance.js";
import { listLocks } from "./locks.js";
import { describePage } from "./page.js";
import { measurePage, onlooker } from "./page-copy.js";
import { listVersions } from "./versions.js";

export function createExplorer(instance: Instance): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(instance, cells),
    tables: (connection) => schemaOf(connection as HeapConnection).tables,
    page: (table, block) => describePage(instance, table as HeapTable, block),
    versions(table, key, readers) {
      const backends = readers.map((reader) => (reader as HeapConnection).backend);
      return listVersions(instance, table as HeapTable, key, backends);
    },
    locks: () => listLocks(instance),
  };
}

function mapLargestTable(instance: Instance, cells: number): PageMap | undefined {
  const { tables } = instance.catalog.viewWith(undefined);
  const [largest] = [...tables].sort((a, b) => b.file.main.pageCount - a.file.main.pageCount);
  if (!largest) return undefined;
  const { pages } = largest.file.main;
  const backend = onlooker(instance);
  return mapPages(largest.definition.name, pages.length, cells, (block) => measurePage(backend, pages[block]));
}
