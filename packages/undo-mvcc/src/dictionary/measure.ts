/** The sizes of tables, by the definitions in core. */
import { PAGE_BYTES } from "../pages/block.js";
import { HEADER_PAGES } from "../storage/extents.js";
import { filePagesFor } from "../storage/file-growth.js";
import type { UndoTable } from "./table.js";

/** On the server all of a table's indexes share one file, which never shrinks. */
export function measureTables(tables: readonly UndoTable[]) {
  const sizes = { tableBytes: 0, largeValueBytes: 0, indexBytes: 0, spaceOnDiskBytes: 0, spaceInUseBytes: 0 };
  for (const { allIndexes, clustered } of tables) {
    const spaces = allIndexes.map(({ tree }) => tree.space);
    for (const space of spaces) {
      sizes[space === clustered.tree.space ? "tableBytes" : "indexBytes"] += space.sizeBytes;
      sizes.spaceInUseBytes += space.sizeBytes - space.freeBytes;
    }
    sizes.largeValueBytes += clustered.tree.space.blobPages * PAGE_BYTES;
    sizes.spaceInUseBytes += HEADER_PAGES * PAGE_BYTES;
    sizes.spaceOnDiskBytes += filePagesFor(spaces) * PAGE_BYTES;
  }
  return sizes;
}
