import { noSuchPage, type PageContents } from "@mvcc-lab/core";
import { ROOT_PAGE } from "../btree/btree.js";
import type { ClusteredIndex } from "../dictionary/indexes.js";
import type { UndoTable } from "../dictionary/table.js";
import { formatRollPointer } from "../inspection/page-functions.js";
import { MAX_PART_BYTES } from "../pages/blob-page.js";
import type { Block } from "../pages/block.js";
import { GARBAGE_BYTES, userRecords } from "../pages/index-page.js";
import { DISOWNED, flagsOf, valueLengthOf } from "../records/off-page-reference.js";
import { heapNumberOf } from "../records/record-layout.js";
import { formatColumns } from "../rows/row-checks.js";
import { measurePage } from "./space.js";

/** Rows are in the leaves of the clustered index, so those are what is counted, in key order. */
export function describePage(table: UndoTable, position: number): PageContents {
  const { clustered } = table;
  const { tree } = clustered;
  const [leaves] = tree.levels();
  if (position >= leaves.length) throw noSuchPage(table, position, leaves.length);
  const block = leaves[position];
  const version = clustered.newTuple();
  const garbageBytes = block.view.getUint16(GARBAGE_BYTES);
  return {
    title: `leaf ${position} of ${clustered.name}, page ${block.number}${block.number === ROOT_PAGE ? ", the root" : ""}`,
    bytes: measurePage(tree, block),
    columns: ["heap no", "trx id", "roll pointer", "flags", "row"],
    rows: userRecords(block).map((record) => {
      tree.leaf.parse(block.bytes, record, version);
      return [
        String(heapNumberOf(block.bytes, record)),
        String(clustered.writerOf(version)),
        formatRollPointer(clustered, version) ?? "-",
        version.deleteMarked ? "deleted" : "",
        formatColumns(clustered, version).join(", "),
      ];
    }),
    notes: [
      ...(garbageBytes > 0 ? [`${garbageBytes} free bytes are garbage that records left behind`] : []),
      ...describeOffPageValues(clustered, block),
    ],
  };
}

function describeOffPageValues(index: ClusteredIndex, block: Block): string[] {
  const version = index.newTuple();
  const owned = userRecords(block).flatMap((record) => {
    index.tree.leaf.parse(block.bytes, record, version);
    const references = version.offPageFields().map((field) => version.fields[field]);
    return references.filter((each) => !(flagsOf(each) & DISOWNED)).map(valueLengthOf);
  });
  if (owned.length === 0) return [];
  const bytes = owned.reduce((total, length) => total + length);
  const pages = owned.reduce((total, length) => total + Math.ceil(length / MAX_PART_BYTES), 0);
  return [
    `off-page values of these records: ${owned.length}, with ${bytes} bytes in ${pages} BLOB page${pages > 1 ? "s" : ""}`,
  ];
}
