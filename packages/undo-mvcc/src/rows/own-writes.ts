/**
 * A statement that reads the table that it writes must not meet its own changes. MariaDB sets the rows aside in a
 * temporary table first. Here the scan takes such changes back as it meets them, by their undo records.
 * A scan that writes passes over those rows, so no row is changed twice. It does see what a cascade has done, as InnoDB does.
 */
import type { ScanContext, Visit } from "./scan-context.js";

function moveToRow({ walk, secondary, rowCursor }: ScanContext): boolean {
  const { cursor } = walk;
  if (!cursor.onUserRecord || walk.isPastEnd()) return false;
  if (secondary) return secondary.findRow(cursor, rowCursor);
  rowCursor.moveTo(cursor.block, cursor.record);
  return true;
}

/** Of the scan's current row. */
export function isOwnWrite(scan: ScanContext): boolean {
  scan.parseVersion(scan.rowCursor);
  return scan.versions.isWrittenByStatement(scan.trx, scan.clustered, scan.version);
}

/** For a scan that writes. Undefined unless the running statement has written the row that the walk is on. */
export function passOwnWrite(scan: ScanContext): Visit | undefined {
  if (!moveToRow(scan) || !isOwnWrite(scan)) return undefined;
  return scan.findsOneRow ? "stop" : "skip";
}

/** For a scan that reads. Undefined unless the running statement has changed the row that the walk is on. */
export function visitBeforeOwnWrite(scan: ScanContext, isLocking: boolean): Visit | undefined {
  const { walk, secondary, clustered, rowCursor, version, versions, trx } = scan;
  const { cursor } = walk;
  if (!moveToRow(scan)) return undefined;
  scan.parseVersion(rowCursor);
  const outcome = versions.rewindStatement(trx, clustered, version);
  if (outcome === "untouched") return undefined;
  if (outcome === "inserted") return "skip";
  const usesView = !isLocking && trx.isolation !== "read uncommitted";
  if (usesView ? !versions.rewindFor(trx.view, clustered, version) : version.deleteMarked) return "skip";
  return secondary && !secondary.isEntryOf(cursor, version) ? "skip" : scan.offerVersion();
}
