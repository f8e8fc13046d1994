import type { BufferPool } from "@mvcc-lab/core";
import { NO_PAGE } from "../btree/btree-page.js";
import { NO_XID } from "../page/xid.js";
import type { UnpagedState } from "./control-file.js";

/** A crash leaves an unlogged table's pages in any state, so it starts empty, with its indexes and serials. */
export function resetUnloggedTables({ catalog, serials, wal }: UnpagedState, pool: BufferPool): void {
  for (const table of catalog.viewWith(undefined).tables) {
    if (!table.definition.unlogged) continue;
    const { node, main, freeSpace, visibility } = table.file;
    wal.unloggedNodes.add(node);
    for (const file of [main, freeSpace.file, visibility.file]) pool.truncate(file, 0);
    for (const { tree } of table.indexes) {
      wal.unloggedNodes.add(tree.node);
      for (const file of [tree.file, tree.freeSpace.file]) pool.truncate(file, 0);
      pool.extend(tree.file);
      tree.logMeta(wal.begin(NO_XID), NO_PAGE).end();
    }
    serials.forget(table);
  }
}
