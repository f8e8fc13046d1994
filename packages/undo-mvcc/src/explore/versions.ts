import { type Connection, type RowKey, type RowVersion, type Verdict, Work } from "@mvcc-lab/core";
import type { UndoConnection } from "../connections/connection.js";
import type { ClusteredIndex } from "../dictionary/indexes.js";
import { formatAddress } from "../inspection/page-functions.js";
import { Counters } from "../metrics.js";
import type { Block } from "../pages/block.js";
import { userRecords } from "../pages/index-page.js";
import type { Tuple } from "../records/tuple.js";
import { formatColumns } from "../rows/row-checks.js";
import { ReadView } from "../transactions/read-view.js";
import { NO_TRX } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { UndoAddress } from "../undo/undo-address.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { Versions } from "../versions/versions.js";

/** One clustered record, with the versions behind it. */
interface StoredRow {
  readonly index: ClusteredIndex;
  readonly block: Block;
  readonly record: number;
}

/** The engine's own walk down an undo chain, made to read no page and to count apart from the run. */
interface Walk {
  readonly transactions: TrxSystem;
  readonly versions: Versions;
  readonly counters: Counters;
}

interface Version {
  readonly place: string;
  readonly trxId: number;
  readonly deleteMarked: boolean;
  readonly values: string[];
  readonly hasKey: boolean;
}

export function listVersions(
  transactions: TrxSystem,
  undo: UndoSystem,
  index: ClusteredIndex,
  key: RowKey,
  readers: readonly Connection[],
): RowVersion[] {
  const walk = uncountedWalk(transactions, undo);
  const keyCanChange = key.columns.some((column) => index.fieldOfColumn[column] >= index.keyFields);
  const newest = index.newTuple("uncounted");
  const rows = index.tree.levels()[0].flatMap((block) =>
    userRecords(block)
      .map((record) => ({ index, block, record }))
      .filter((row) => keyCanChange || hasKey(index, readNewest(row, newest), key)),
  );
  return rows.flatMap((row) => {
    const chain = followChain(walk, row, key);
    if (!chain.some((version) => version.hasKey)) return [];
    const verdicts = readers.map((reader) => judgeChain(walk, row, chain, reader as UndoConnection));
    return chain.flatMap(({ place, trxId, deleteMarked, values, hasKey }, depth) => {
      const header = `trx id ${trxId}${deleteMarked ? ", delete-marked" : ""}`;
      return hasKey ? [{ place, header, values, verdicts: verdicts.map((each) => each[depth]) }] : [];
    });
  });
}

function uncountedWalk(transactions: TrxSystem, undo: UndoSystem): Walk {
  const counters = new Counters();
  const peek = (address: UndoAddress) => undo.peek(address) as Block;
  const pages = { read: peek, peek };
  const versions = new Versions(pages, transactions.writers, transactions.purgeView, new Work(), counters);
  return { transactions, versions, counters };
}

function readNewest({ index, block, record }: StoredRow, version = index.newTuple("uncounted")): Tuple {
  index.tree.leaf.parse(block.bytes, record, version);
  return version;
}

const hasKey = (index: ClusteredIndex, version: Tuple, key: RowKey): boolean =>
  key.hasKey((column) => index.decode(version, [column], [])[column]);

/** Newest first, as far back as purge has left the undo records. */
function followChain({ transactions, versions }: Walk, row: StoredRow, key: RowKey): Version[] {
  const { index } = row;
  const { purgeView } = transactions;
  const version = readNewest(row);
  const chain: Version[] = [];
  for (let place = `page ${row.block.number}`; ; ) {
    const trxId = index.writerOf(version);
    const { deleteMarked } = version;
    chain.push({
      place,
      trxId,
      deleteMarked,
      values: formatColumns(index, version),
      hasKey: hasKey(index, version, key),
    });
    place = formatAddress(index.undoOf(version));
    if (purgeView.judge(trxId).visible || !versions.stepBack(index, version)) return chain;
  }
}

/** What a plain SELECT on this connection would make of each version. */
function judgeChain(
  { transactions, versions, counters }: Walk,
  row: StoredRow,
  chain: readonly Version[],
  { trx, transaction }: UndoConnection,
): Verdict[] {
  const [{ trxId: newestId }] = chain;
  const { isolation, autocommit } = transaction?.mode ?? {};
  if (isolation === "read uncommitted") {
    return stopAt(chain, 0, () => `READ UNCOMMITTED takes the newest version, that of transaction ${newestId}`);
  }
  if (isolation === "serializable" && !autocommit) {
    const writer = transactions.writers.find(newestId) ?? trx;
    if (writer === trx)
      return stopAt(chain, 0, () => `SERIALIZABLE locks the newest version, that of transaction ${newestId}`);
    return chain.map(() => ({ visible: false, rule: `SERIALIZABLE waits for the lock of transaction ${newestId}` }));
  }
  const view = trx.view.isOpen ? trx.view : new ReadView(trx);
  if (!view.isOpen) transactions.captureNow(view);
  counters.undoRecordsWalked = 0;
  const found = versions.rewindFor(view, row.index, readNewest(row));
  const reached = counters.undoRecordsWalked;
  const stopped = found || view.judge(chain[reached].trxId).visible;
  return stopAt(chain, stopped ? reached : chain.length, ({ trxId }) => withId(view.judge(trxId).rule, trxId));
}

/** A reader passes the versions before `depth`, takes that one, and never looks at the rest. */
function stopAt(chain: readonly Version[], depth: number, ruleFor: (version: Version) => string): Verdict[] {
  return chain.map((version, at) => {
    if (at > depth)
      return { visible: false, rule: `the reader stops at the version of transaction ${chain[depth].trxId}` };
    const isGone = at === depth && version.deleteMarked;
    return { visible: at === depth && !isGone, rule: `${ruleFor(version)}${isGone ? ", and it deleted the row" : ""}` };
  });
}

function withId(rule: string, trxId: number): string {
  if (trxId === NO_TRX) return "trx id 0 is older than every view";
  return rule.replace(/(?:its )?transaction/, `transaction ${trxId}`);
}
