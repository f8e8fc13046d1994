import { maxTrxIdOf } from "../pages/index-page.js";
import type { ScanContext, Visit } from "./scan-context.js";

/** A read that takes no lock and never waits. It sees what its read view sees, or at READ UNCOMMITTED the newest version. */
export function visitConsistently(scan: ScanContext): Visit {
  const { walk, secondary, clustered, version, trx } = scan;
  const { cursor } = walk;
  if (!cursor.onUserRecord) return "skip";
  if (walk.isPastEnd()) return "stop";
  scan.counters.versionsExamined++;
  const readsDirty = trx.isolation === "read uncommitted";

  if (secondary) {
    // An entry has no transaction id. It can be trusted only if every change to its page is older than the view.
    if (readsDirty || maxTrxIdOf(cursor.block) < trx.view.upLimitId) {
      if (cursor.deleteMarked) return "skip";
      if (scan.isCovering) return scan.offerEntry();
    }
    if (!secondary.findRow(cursor, scan.rowCursor)) return "skip";
    scan.parseVersion(scan.rowCursor);
  } else {
    scan.parseVersion(cursor);
  }
  if (readsDirty ? version.deleteMarked : !scan.versions.rewindFor(trx.view, clustered, version)) return "skip";
  return secondary && !secondary.isEntryOf(cursor, version) ? "skip" : scan.offerVersion();
}
