import { type Explorer, mapPages, type PageMap } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { Catalog } from "../catalog/catalog.js";
import type { HeapTable } from "../catalog/relations.js";
import { schemaOf } from "../inspection/declare.js";
import type { HeapConnection } from "../session/connection.js";
import type { TransactionSystem } from "../transactions/proc.js";
import { listLocks } from "./locks.js";
import { describePage } from "./page.js";
import { measurePage, onlooker } from "./page-copy.js";
import { listVersions } from "./versions.js";

export function createExplorer(system: TransactionSystem<Backend>, catalog: Catalog): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(system, catalog, cells),
    tables: (connection) => schemaOf(connection as HeapConnection).tables,
    page: (table, block) => describePage(system, table as HeapTable, block),
    versions(table, key, readers) {
      const backends = readers.map((reader) => (reader as HeapConnection).backend);
      return listVersions(system, table as HeapTable, key, backends);
    },
    locks: () => listLocks(system, catalog),
  };
}

function mapLargestTable(system: TransactionSystem, catalog: Catalog, cells: number): PageMap | undefined {
  const { tables } = catalog.viewWith(undefined);
  const [largest] = [...tables].sort((a, b) => b.file.main.pageCount - a.file.main.pageCount);
  if (!largest) return undefined;
  const { pages } = largest.file.main;
  const backend = onlooker(system);
  return mapPages(largest.title, pages.length, cells, (block) => measurePage(backend, pages[block]));
}
