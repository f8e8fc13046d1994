/** The lab's own windows on the engine: the pages of an index, the records of a page, and the versions of a row. */
import { DatabaseError, type TableFunction, type Value } from "@mvcc-lab/core";
import type { UndoConnection } from "../connections/connection.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import { ClusteredIndex, SYSTEM_FIELD, type UndoIndex } from "../dictionary/indexes.js";
import type { UndoTable } from "../dictionary/table.js";
import { type Block, NO_PAGE } from "../pages/block.js";
import * as IndexPage from "../pages/index-page.js";
import { heapNumberOf, isDeleteMarked } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";
import { formatColumns, formatField } from "../rows/row-checks.js";
import type { ReadView } from "../transactions/read-view.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { NO_UNDO, offsetOf, pageNumberOf, spaceIndexOf, type UndoAddress } from "../undo/undo-address.js";
import type { Versions } from "../versions/versions.js";
import { BIGINT, BOOLEAN, TEXT, tableFunction } from "./table-function.js";

export function fieldName({ table, definition, columnOfField }: UndoIndex, field: number): string {
  if (columnOfField[field] === SYSTEM_FIELD) return "DB_ROW_ID";
  return definition.keys?.[field]?.expression?.sql ?? table.definition.columns[columnOfField[field]].name;
}

export function formatKey(index: UndoIndex, block: Block, record: number): string {
  const { tree } = index;
  const key = index.newTuple();
  tree.layoutOf(block).parse(block.bytes, record, key, tree.keyFields);
  return Array.from({ length: tree.keyFields }, (_, field) => formatField(index, key, field)).join(", ");
}

const formatRow = (index: ClusteredIndex, version: Tuple): string => formatColumns(index, version).join(", ");

export const formatAddress = (address: UndoAddress): string =>
  `undo${spaceIndexOf(address) + 1}:${pageNumberOf(address)}:${offsetOf(address)}`;

export function formatRollPointer(index: ClusteredIndex, version: Tuple): string | null {
  const address = index.undoOf(version);
  return address === NO_UNDO ? null : `${formatAddress(address)}${index.wasInserted(version) ? " (insert)" : ""}`;
}

const badArgument = (message: string) => new DatabaseError("invalid_parameter_value", message, "1210");

/** A table's name stands for its clustered index. */
function findIndex(dictionary: Dictionary, name: Value): UndoIndex {
  const relation = dictionary.find(name as string);
  if (!relation || relation.kind === "view")
    throw new DatabaseError("undefined_table", `Table '${name}' doesn't exist`);
  return relation.kind === "table" ? (relation as UndoTable).clustered : (relation as UndoIndex);
}

function pageRecords(index: UndoIndex, pageNumber: number) {
  const pages = index.tree.levels().flat();
  const block = pages.find(({ number }) => number === pageNumber);
  if (!block) throw badArgument(`page ${pageNumber} is not in index '${index.name}': innodb_index_pages lists them`);
  return IndexPage.userRecords(block).map((record) => {
    const isLeaf = IndexPage.levelOf(block) === 0;
    const version = index.newTuple();
    if (isLeaf) index.tree.leaf.parse(block.bytes, record, version);
    return {
      index,
      block,
      record,
      isLeaf,
      version,
      clustered: isLeaf && index instanceof ClusteredIndex ? index : undefined,
    };
  });
}

/** Newest first, as far back as any read view may need. */
function rowVersions(
  versions: Versions,
  purgeView: ReadView,
  index: ClusteredIndex,
  key: string,
  view: ReadView | undefined,
) {
  const wanted = key.replaceAll(/,\s*/g, ", ");
  const chain = [];
  for (const block of index.tree.levels()[0]) {
    const record = IndexPage.userRecords(block).find((each) => [key, wanted].includes(formatKey(index, block, each)));
    if (record === undefined) continue;
    const version = index.newTuple();
    index.tree.leaf.parse(block.bytes, record, version);
    for (let place = `page ${block.number}`, exists = true; exists; ) {
      const trxId = index.writerOf(version);
      const row = formatRow(index, version);
      chain.push({
        depth: chain.length,
        place,
        trxId,
        row,
        deleted: version.deleteMarked,
        verdict: view?.judge(trxId),
      });
      place = formatAddress(index.undoOf(version));
      exists = !purgeView.judge(trxId).visible && versions.stepBack(index, version);
    }
  }
  return chain;
}

export function pageFunctions(
  dictionary: Dictionary,
  transactions: TrxSystem,
  versions: Versions,
): Record<string, TableFunction> {
  const viewOf = (connection: unknown, name: Value | undefined): ReadView | undefined => {
    const named = [...transactions.connected].find((trx) => trx.name === name);
    if (name !== undefined && !named) throw badArgument(`there is no connection named '${name}'`);
    const { view } = named ?? (connection as UndoConnection).trx;
    return view.isOpen ? view : undefined;
  };

  const indexPages = tableFunction([TEXT], (_, [name]) => findIndex(dictionary, name).tree.levels().reverse().flat(), {
    page_no: [BIGINT, (block) => block.number],
    level: [BIGINT, IndexPage.levelOf],
    records: [BIGINT, IndexPage.recordCount],
    data_bytes: [BIGINT, IndexPage.liveBytes],
    garbage_bytes: [BIGINT, (block) => block.view.getUint16(IndexPage.GARBAGE_BYTES)],
    next_page: [BIGINT, (block) => (IndexPage.nextPageOf(block) === NO_PAGE ? null : IndexPage.nextPageOf(block))],
    max_trx_id: [BIGINT, (block) => IndexPage.maxTrxIdOf(block) || null],
  });

  const records = tableFunction(
    [TEXT, BIGINT],
    (_, [name, page]) => pageRecords(findIndex(dictionary, name), Number(page)),
    {
      heap_no: [BIGINT, ({ block, record }) => heapNumberOf(block.bytes, record)],
      origin: [BIGINT, ({ record }) => record],
      bytes: [BIGINT, ({ index, block, record }) => index.tree.imageOf(block, record).totalBytes],
      n_owned: [BIGINT, ({ block, record }) => IndexPage.ownedBy(block, record)],
      delete_marked: [BOOLEAN, ({ block, record }) => isDeleteMarked(block.bytes, record)],
      record_key: [TEXT, ({ index, block, record }) => formatKey(index, block, record)],
      trx_id: [BIGINT, ({ clustered, version }) => clustered?.writerOf(version) ?? null],
      roll_ptr: [TEXT, ({ clustered, version }) => (clustered ? formatRollPointer(clustered, version) : null)],
      row_data: [TEXT, ({ clustered, version }) => (clustered ? formatRow(clustered, version) : null)],
      child_page: [BIGINT, ({ index, block, record, isLeaf }) => (isLeaf ? null : index.tree.childOf(block, record))],
    },
  );

  const undoChain = tableFunction(
    [TEXT, TEXT, TEXT],
    (connection, [name, key, reader]) =>
      rowVersions(
        versions,
        transactions.purgeView,
        findIndex(dictionary, name).table.clustered,
        key as string,
        viewOf(connection, reader),
      ),
    {
      depth: [BIGINT, ({ depth }) => depth],
      stored_in: [TEXT, ({ place }) => place],
      trx_id: [BIGINT, ({ trxId }) => trxId],
      delete_marked: [BOOLEAN, ({ deleted }) => deleted],
      row_data: [TEXT, ({ row }) => row],
      visible: [BOOLEAN, ({ verdict }) => verdict?.visible ?? null],
      rule: [TEXT, ({ verdict }) => verdict?.rule ?? null],
    },
  );

  const readView = tableFunction(
    [TEXT],
    (connection, [name]) => [viewOf(connection, name)].filter((view) => view !== undefined),
    {
      creator_trx_id: [BIGINT, (view) => view.creator?.id ?? null],
      up_limit_id: [BIGINT, (view) => view.upLimitId],
      low_limit_id: [BIGINT, (view) => view.lowLimitId],
      active_ids: [TEXT, (view) => view.activeIds.join(",")],
    },
  );

  return {
    innodb_index_pages: indexPages,
    innodb_page_records: records,
    innodb_undo_chain: { ...undoChain, optionalParameters: 1 },
    innodb_read_view: { ...readView, optionalParameters: 1 },
  };
}
