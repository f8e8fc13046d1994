/**
 * A statement that reads the table that it writes must not meet its own changes. MariaDB sets the rows aside in a
 * temporary table first. Here the scan takes such changes back as it meets them, by their undo records.
 */
import type { ScanContext, Visit } from "./scan-context.js";

/** Undefined unless the running statement has changed the row that the walk is on. */
export function visitBeforeOwnWrite(scan: ScanContext, isLocking: boolean): Visit | undefined {
  const { walk, secondary, clustered, rowCursor, version, versions, trx } = scan;
  const { cursor } = walk;
  if (!cursor.onUserRecord || walk.isPastEnd()) return undefined;
  if (!secondary) rowCursor.moveTo(cursor.block, cursor.record);
  else if (!secondary.findRow(cursor, rowCursor)) return undefined;
  scan.parseVersion(rowCursor);
  const outcome = versions.rewindStatement(trx, clustered, version);
  if (outcome === "untouched") return undefined;
  if (outcome === "inserted") return "skip";
  const usesView = !isLocking && trx.isolation !== "read uncommitted";
  if (usesView ? !versions.rewindFor(trx.view, clustered, version) : version.deleteMarked) return "skip";
  return secondary && !secondary.isEntryOf(cursor, version) ? "skip" : scan.offerVersion();
}
