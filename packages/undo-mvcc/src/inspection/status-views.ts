/** The server's counters and index statistics, under its own names. */
import type { TableFunction } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import { PAGE_BYTES } from "../pages/block.js";
import { userRecords } from "../pages/index-page.js";
import { isDeleteMarked } from "../records/record-layout.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { fieldName } from "./page-functions.js";
import { globalStatus, innodbMetrics, type StatusSources } from "./status-counters.js";
import { BIGINT, NAME, splitName, systemView, TEXT } from "./table-function.js";

/** The number of different values of each prefix of the key, among live records. */
function distinctPrefixes(index: UndoIndex): number[] {
  const { tree } = index;
  const counts = new Array<number>(tree.keyFields).fill(0);
  const previous = index.newTuple();
  for (const block of tree.levels()[0]) {
    for (const record of userRecords(block)) {
      if (isDeleteMarked(block.bytes, record)) continue;
      for (let fields = tree.keyFields; fields > 0; fields--) {
        if (counts[fields - 1] > 0 && tree.leaf.compare(previous, fields, block.bytes, record) === 0) break;
        counts[fields - 1]++;
      }
      tree.leaf.parse(block.bytes, record, previous);
    }
  }
  return counts;
}

/** Exact and current, where the server's are sampled by ANALYZE TABLE. BLOB pages count as leaves, unless the root is the only one. */
function indexStatistics(index: UndoIndex) {
  const leaves = index.tree.levels()[0].length;
  const { leafPages, reservedPages } = index.tree.space.extents;
  const prefixes = distinctPrefixes(index).map((value, last) => ({
    name: `n_diff_pfx${String(last + 1).padStart(2, "0")}`,
    value,
    sampled: leaves,
    description: Array.from({ length: last + 1 }, (_, field) => fieldName(index, field)).join(","),
  }));
  return [
    ...prefixes,
    {
      name: "n_leaf_pages",
      value: leaves > 1 ? leafPages : 1,
      sampled: null,
      description: "Number of leaf pages in the index",
    },
    { name: "size", value: reservedPages, sampled: null, description: "Number of pages in the index" },
  ].map((statistic) => ({ index, ...statistic }));
}

export function statusViews(
  dictionary: Dictionary,
  transactions: TrxSystem,
  status: StatusSources,
): Record<string, TableFunction> {
  const counters = systemView(() => Object.entries(globalStatus(transactions, status)), {
    variable_name: [NAME, ([name]) => name],
    variable_value: [BIGINT, ([, value]) => value],
  });
  return {
    "information_schema.global_status": counters,
    "information_schema.session_status": counters,
    "information_schema.innodb_metrics": systemView(() => innodbMetrics(transactions, status), {
      name: [NAME, ([name]) => name],
      subsystem: [NAME, ([, subsystem]) => subsystem],
      count: [BIGINT, ([, , count]) => count],
    }),
    "information_schema.innodb_sys_tablespaces": systemView(() => dictionary.tablesWithRows, {
      name: [TEXT, ({ name }) => `${splitName(name).database}/${splitName(name).name}`],
      page_size: [BIGINT, () => PAGE_BYTES],
      file_size: [BIGINT, (table) => table.allIndexes.reduce((total, { tree }) => total + tree.space.sizeBytes, 0)],
    }),
    "mysql.innodb_index_stats": systemView(
      () => dictionary.tablesWithRows.flatMap((table) => table.allIndexes.flatMap(indexStatistics)),
      {
        database_name: [TEXT, ({ index }) => splitName(index.table.name).database],
        table_name: [TEXT, ({ index }) => splitName(index.table.name).name],
        index_name: [TEXT, ({ index }) => index.name],
        stat_name: [TEXT, ({ name }) => name],
        stat_value: [BIGINT, ({ value }) => value],
        sample_size: [BIGINT, ({ sampled }) => sampled],
        stat_description: [TEXT, ({ description }) => description],
      },
    ),
  };
}
