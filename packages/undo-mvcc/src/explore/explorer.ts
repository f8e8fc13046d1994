import type { Explorer } from "@mvcc-lab/core";
import type { UndoTable } from "../dictionary/table.js";
import type { Parts } from "../parts.js";
import { listLocks } from "./locks.js";
import { describePage } from "./page.js";
import { mapLargestTable } from "./space.js";
import { listVersions } from "./versions.js";

export function createExplorer(parts: Parts): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(parts, cells),
    tables: () => parts.dictionary.tables,
    page: (table, position) => describePage(table as UndoTable, position),
    versions: (table, key, readers) => listVersions((table as UndoTable).clustered, key, readers),
    locks: () => listLocks(parts),
  };
}
