import { mapPages, type PageMap, type SpaceUse } from "@mvcc-lab/core";
import type { BTree } from "../btree/btree.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import { isBlobPage, MAX_PART_BYTES, partLengthOf } from "../pages/blob-page.js";
import { type Block, PAGE_BYTES } from "../pages/block.js";
import { INFIMUM, liveBytes, recordAfter, roomAfterReorganizing, SUPREMUM } from "../pages/index-page.js";
import { isDeleteMarked, RecordImage } from "../records/record-layout.js";
import { PAGES_PER_BITMAP } from "../storage/tablespace.js";

const UNUSED_PAGE: SpaceUse = { live: 0, dead: 0, free: PAGE_BYTES, frozen: 0 };

/** Only delete-marked records are dead here, since superseded versions are in the undo log. Nothing is ever frozen. */
export function measurePage(tree: BTree, block: Block): SpaceUse {
  if (isBlobPage(block))
    return { ...UNUSED_PAGE, live: partLengthOf(block), free: MAX_PART_BYTES - partLengthOf(block) };
  const image = new RecordImage();
  let dead = 0;
  for (let record = recordAfter(block, INFIMUM); record !== SUPREMUM; record = recordAfter(block, record)) {
    if (isDeleteMarked(block.bytes, record)) dead += tree.imageOf(block, record, image).totalBytes;
  }
  return { live: liveBytes(block) - dead, dead, free: Math.max(0, roomAfterReorganizing(block, 0)), frozen: 0 };
}

export function mapLargestTable(dictionary: Dictionary, cells: number): PageMap | undefined {
  const [largest] = [...dictionary.tables].sort(
    (a, b) => b.clustered.tree.space.sizeBytes - a.clustered.tree.space.sizeBytes,
  );
  if (!largest) return undefined;
  const { tree } = largest.clustered;
  const { space } = tree;
  return mapPages(largest.name, space.sizeBytes / PAGE_BYTES, cells, (position) => {
    // The size leaves out the bitmaps, one of which comes before each run of other pages.
    const pageNumber = position + 1 + Math.floor(position / (PAGES_PER_BITMAP - 1));
    return space.isUsed(pageNumber) ? measurePage(tree, space.blocks[pageNumber]) : UNUSED_PAGE;
  });
}
