import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import { maxTrxIdOf } from "../pages/index-page.js";
import type { ScanContext, Visit } from "./scan-context.js";

/** A read that takes no lock and never waits. It sees what its read view sees, or at READ UNCOMMITTED the newest version. */
export function visitConsistently(scan: ScanContext): Visit {
  const { walk, secondary, clustered, version, trx } = scan;
  const { cursor } = walk;
  if (!cursor.onUserRecord) return "skip";
  if (walk.isPastEnd()) return "stop";
  scan.counters.versionsExamined++;
  if (secondary) {
    const visit = visitEntry(scan, secondary);
    if (visit !== "skip") scan.lastRebuilt.noteFetched(walk.isEquality);
    return visit;
  }
  scan.parseVersion(cursor);
  const readsDirty = trx.isolation === "read uncommitted";
  const isVisible = readsDirty ? !version.deleteMarked : scan.versions.rewindFor(trx.view, clustered, version);
  return isVisible ? scan.offerVersion() : "skip";
}

function visitEntry(scan: ScanContext, secondary: SecondaryIndex): Visit {
  const { trx, version } = scan;
  const { cursor } = scan.walk;
  // An entry has no transaction id. It can be trusted only if every change to its page is older than the view.
  if (trx.isolation === "read uncommitted" || maxTrxIdOf(cursor.block) < trx.view.upLimitId) {
    if (cursor.deleteMarked) {
      scan.counters.indexEntriesSkipped++;
      return "skip";
    }
    if (scan.isCovering) return scan.offerEntry();
  }
  if (!secondary.findRow(cursor, scan.rowCursor) || !findVersion(scan)) return "skip";
  return secondary.isEntryOf(cursor, version) ? scan.offerVersion() : "skip";
}

/** Makes the scan's version the one that it sees of the row at its row cursor. False if there is none. */
function findVersion(scan: ScanContext): boolean {
  const { trx, clustered, version, rowCursor, lastRebuilt } = scan;
  if (lastRebuilt.isOf(rowCursor)) return lastRebuilt.isVisible;
  scan.parseVersion(rowCursor);
  const isCurrent = trx.isolation === "read uncommitted" || trx.view.judge(clustered.writerOf(version)).visible;
  if (isCurrent) return !version.deleteMarked;
  lastRebuilt.keep(rowCursor, scan.versions.rewindFor(trx.view, clustered, version));
  return lastRebuilt.isVisible;
}
