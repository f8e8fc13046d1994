import type { Explorer } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoTable } from "../dictionary/table.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { listLocks } from "./locks.js";
import { describePage } from "./page.js";
import { mapLargestTable } from "./space.js";
import { listVersions } from "./versions.js";

export function createExplorer(dictionary: Dictionary, transactions: TrxSystem, undo: UndoSystem): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(dictionary, cells),
    tables: () => dictionary.tables,
    page: (table, position) => describePage(table as UndoTable, position),
    versions: (table, key, readers) => listVersions(transactions, undo, (table as UndoTable).clustered, key, readers),
    locks: () => listLocks(dictionary, transactions),
  };
}
