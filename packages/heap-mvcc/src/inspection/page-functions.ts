/** The pageinspect extension. */
import { formatValue, type Page, type Row, type Value } from "@mvcc-lab/core";
import { BTP_ROOT, isDeleted, isMarkedDead, levelOf, nextPage, previousPage, treeFlags } from "../btree/btree-page.js";
import {
  heapTid,
  heapTids,
  ITEM_HAS_NULLS,
  ITEM_HAS_VARWIDTH,
  isPivot,
  isPosting,
  itemBytes,
  itemInfo,
  keyBytes,
  MINUS_INFINITY,
  pivotTid,
} from "../btree/index-tuple.js";
import type { HeapIndex, HeapTable } from "../catalog/relations.js";
import { PAGE_BYTES, readTid, type Tid } from "../page/bytes.js";
import { asOnServer } from "../page/compaction.js";
import {
  freeBytes,
  itemAt,
  LP_NORMAL,
  linePointer,
  lower,
  lpLength,
  lpOffset,
  lpState,
  PAGE_LAYOUT_VERSION,
  pageFlags,
  pageLsn,
  pruneXid,
  slotCount,
  special,
  upper,
} from "../page/slotted-page.js";
import {
  COLUMN_COUNT_MASK,
  ctid,
  dataOffset,
  HAS_NULL,
  infomask,
  infomask2,
  rawCommandId,
  rawXmax,
  TUPLE_HEADER_BYTES,
  xmin,
} from "../page/tuple-header.js";
import { NULL_START } from "../page/tuple-layout.js";
import { isPointer } from "../page/varlena.js";
import {
  badArgument,
  copyOfPage,
  indexNamed,
  pageOf,
  relationNamed,
  scalar,
  slice,
  slotsOf,
  tableNamed,
  tabular,
} from "./declare.js";

const HEAP_ITEM_COLUMNS = {
  lp: "smallint",
  lp_off: "smallint",
  lp_flags: "smallint",
  lp_len: "smallint",
  t_xmin: "xid",
  t_xmax: "xid",
  t_field3: "integer",
  t_ctid: "tid",
  t_infomask2: "integer",
  t_infomask: "integer",
  t_hoff: "smallint",
  t_bits: "text",
  t_oid: "integer",
} as const;

function nullBitmap({ view }: Page, tuple: number): string | null {
  if (!(infomask(view, tuple) & HAS_NULL)) return null;
  const bits = 8 * Math.ceil((infomask2(view, tuple) & COLUMN_COUNT_MASK) / 8);
  return Array.from(
    { length: bits },
    (_, bit) => (view.getUint8(tuple + TUPLE_HEADER_BYTES + (bit >> 3)) >> (bit & 7)) & 1,
  ).join("");
}

function heapItems(bytes: Value, contents: (page: Page, tuple: number, end: number) => Value): Row[] {
  const page = copyOfPage(bytes);
  const { view } = page;
  if (lower(view) > 0 && (special(view) !== PAGE_BYTES || lower(view) > upper(view)))
    throw badArgument("not a heap page");
  return slotsOf(slotCount(view)).map((slot) => {
    const pointer = linePointer(view, slot);
    const tuple = lpOffset(pointer);
    const line = [slot, tuple, lpState(pointer), lpLength(pointer)];
    const end = tuple + lpLength(pointer);
    if (lpState(pointer) !== LP_NORMAL || end > PAGE_BYTES || end < tuple + TUPLE_HEADER_BYTES)
      return [...line, ...Array(10).fill(null)];
    const ids = [xmin(view, tuple) >>> 0, rawXmax(view, tuple) >>> 0, rawCommandId(view, tuple), ctid(view, tuple)];
    const shape = [infomask2(view, tuple), infomask(view, tuple), dataOffset(view, tuple), nullBitmap(page, tuple)];
    return [...line, ...ids, ...shape, null, contents(page, tuple, end)];
  });
}

function attributes(table: HeapTable, page: Page, tuple: number, end: number, detoasts: boolean): Value {
  const layout = table.stored;
  const mismatch = () => badArgument(`the page's tuples do not fit the columns of "${table.definition.name}"`);
  const count = infomask2(page.view, tuple) & COLUMN_COUNT_MASK;
  if (count > layout.formats.length || (count < layout.formats.length && layout === table.layout)) throw mismatch();
  try {
    layout.locate(page.view, tuple, count);
  } catch {
    throw mismatch();
  }
  return layout.formats.map((format, column) => {
    const start = column < count ? layout.starts[column] : NULL_START;
    if (start !== NULL_START && format.end(page.view, start) > end) throw mismatch();
    if (start === NULL_START) return null;
    if (detoasts && format.isVarlena && isPointer(page.bytes[start]))
      return Uint8Array.from(format.expand(page, start));
    return slice(page, start, format.end(page.view, start));
  });
}

function treePage(index: HeapIndex, block: Value): Page {
  if (block === 0) throw badArgument("block 0 is a meta page");
  return pageOf(index, "main", block);
}

function treeItem(page: Page, slot: number): Row {
  const { view } = page;
  const item = itemAt(view, slot);
  const info = itemInfo(view, item);
  const pivot = isPivot(view, item);
  const tid: Tid = pivot ? pivotTid(view, item) : heapTid(view, item, 0);
  const keyEnd = pivot ? itemBytes(view, item) - (tid === MINUS_INFINITY ? 0 : 8) : keyBytes(view, item);
  const key = page.bytes
    .toString("hex", item + (info & ITEM_HAS_NULLS ? 16 : 8), item + keyEnd)
    .replace(/(..)(?=.)/g, "$1 ");
  const quoted = (each: Tid) => `"${formatValue({ name: "tid" }, each)}"`;
  return [
    slot,
    readTid(view, item),
    itemBytes(view, item),
    (info & ITEM_HAS_NULLS) !== 0,
    (info & ITEM_HAS_VARWIDTH) !== 0,
    key,
    pivot ? null : isMarkedDead(view, slot),
    tid === MINUS_INFINITY ? null : tid,
    isPosting(view, item) ? `{${heapTids(view, item).map(quoted).join(",")}}` : null,
  ];
}

const treeSlots = ({ view }: Page): number[] => slotsOf(isDeleted(view) ? 0 : slotCount(view));

function treePageStatistics(page: Page): Row {
  const { view } = page;
  const slots = treeSlots(page);
  const dead = slots.filter((slot) => isMarkedDead(view, slot)).length;
  const bytes = slots.reduce((sum, slot) => sum + itemBytes(view, itemAt(view, slot)), 0);
  const level = levelOf(view);
  const type = isDeleted(view) ? (level === 0 ? "d" : "D") : level === 0 ? "l" : treeFlags(view) & BTP_ROOT ? "r" : "i";
  const sizes = [slots.length - dead, dead, Math.floor(bytes / Math.max(1, slots.length)), PAGE_BYTES, freeBytes(view)];
  return [page.number, type, ...sizes, previousPage(view), nextPage(view), level, treeFlags(view)];
}

export const PAGE_FUNCTIONS = {
  /** (relation, block) or (relation, fork, block). */
  get_raw_page: scalar(
    ["text", "text", "bigint"],
    "bytea",
    (connection, [name, second, third]) => {
      if (third === undefined && !/^-?\d+$/.test(second as string))
        throw badArgument(`invalid block number "${second}"`);
      const relation = relationNamed(connection, name);
      const page = third === undefined ? pageOf(relation, "main", Number(second)) : pageOf(relation, second, third);
      return Uint8Array.from(asOnServer(page).bytes);
    },
    1,
  ),
};

export const PAGE_TABLE_FUNCTIONS = {
  page_header: tabular(
    ["bytea"],
    {
      lsn: "pg_lsn",
      checksum: "smallint",
      flags: "smallint",
      lower: "integer",
      upper: "integer",
      special: "integer",
      pagesize: "integer",
      version: "smallint",
      prune_xid: "xid",
    },
    (_, [bytes]) => {
      const { view } = copyOfPage(bytes);
      const bounds = [lower(view), upper(view), special(view)];
      return [[pageLsn(view), 0, pageFlags(view), ...bounds, PAGE_BYTES, PAGE_LAYOUT_VERSION, pruneXid(view) >>> 0]];
    },
  ),

  heap_page_items: tabular(["bytea"], { ...HEAP_ITEM_COLUMNS, t_data: "bytea" }, (_, [bytes]) =>
    heapItems(bytes, (page, tuple, end) => slice(page, tuple + dataOffset(page.view, tuple), end)),
  ),

  heap_page_item_attrs: tabular(
    ["bytea", "regclass", "boolean"],
    { ...HEAP_ITEM_COLUMNS, t_attrs: "bytea[]" },
    (connection, [bytes, name, detoasts]) => {
      const table = tableNamed(connection, name);
      return heapItems(bytes, (page, tuple, end) => attributes(table, page, tuple, end, detoasts === true));
    },
    1,
  ),

  bt_page_items: tabular(
    ["text", "bigint"],
    {
      itemoffset: "smallint",
      ctid: "tid",
      itemlen: "smallint",
      nulls: "boolean",
      vars: "boolean",
      data: "text",
      dead: "boolean",
      htid: "tid",
      tids: "text",
    },
    (connection, [name, block]) => {
      const page = treePage(indexNamed(connection, name), block);
      return treeSlots(page).map((slot) => treeItem(page, slot));
    },
  ),

  bt_page_stats: tabular(
    ["text", "bigint"],
    {
      blkno: "bigint",
      type: "text",
      live_items: "integer",
      dead_items: "integer",
      avg_item_size: "integer",
      page_size: "integer",
      free_size: "integer",
      btpo_prev: "bigint",
      btpo_next: "bigint",
      btpo_level: "bigint",
      btpo_flags: "integer",
    },
    (connection, [name, block]) => [treePageStatistics(treePage(indexNamed(connection, name), block))],
  ),

  bt_metap: tabular(
    ["text"],
    { root: "bigint", level: "bigint", last_cleanup_num_delpages: "bigint", allequalimage: "boolean" },
    (connection, [name]) => {
      const { tree } = indexNamed(connection, name);
      return [[tree.root, levelOf(tree.file.pages[tree.root].view), tree.pagesAwaitingReuse, tree.keys.canDeduplicate]];
    },
  ),
};
