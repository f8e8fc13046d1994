/** What the source cannot tell, and what would tell it. */
import { heapBytesOf } from "../sources/sample.js";
import { quoteIdentifier } from "../table-name.js";
import { listed } from "../words.js";
import { packingOf } from "./bloat.js";
import { indexPacking, LEAST_WASTE_BYTES } from "./space.js";
import type { Subject } from "./subject.js";

const COLLECT = 'The query of "mvcc-lab tune --print-query" collects that.';

export function serverUnknowns({ server, last, shape }: Subject): string[] {
  if (!last || !server) return [];
  const { hiddenSettings, seesSessions, role = "" } = server;
  const missing = [
    heapBytesOf(last) === undefined && last.pages === undefined && "the table's size",
    !shape && "the sizes of indexes and TOAST",
    last.frozenXidAge === undefined && "xid age",
    last.minMxidAge === undefined && "MultiXact age",
    !last.serverFacts && (last.holderKind === undefined ? "who holds the horizon" : "holders in other databases"),
    last.allVisiblePages === undefined && "the visibility map",
    last.busyWorkers === undefined && "how busy the workers are",
  ].flatMap((text) => text || []);
  return [
    missing.length > 0 && `The file does not show ${listed(missing)}. ${COLLECT}`,
    hiddenSettings.length > 0 &&
      `This role or connection sets its own ${listed(hiddenSettings)}, which hides the server's. The default is assumed: give the server's with --set, or collect as another role.`,
    seesSessions === false &&
      `This role cannot see other roles' transactions and vacuums in full: GRANT pg_monitor TO ${quoteIdentifier(role)};`,
  ].flatMap((text) => text || []);
}

export function tableUnknowns(subject: Subject): string[] {
  const { last, shape, server, quoted, rows } = subject;
  if (!last) return [];
  const isLarge = (heapBytesOf(last) ?? 0) >= LEAST_WASTE_BYTES;
  const unjudged = (shape?.indexes ?? []).filter(
    (index) => shape && (index.bytes ?? 0) >= LEAST_WASTE_BYTES && !indexPacking(index, shape, rows),
  );
  const widths = shape?.hidesStatistics
    ? `pg_stats hides the columns' widths from this role, so only gross bloat can be told. Give --row-width, or: GRANT SELECT ON ${quoted} TO ${quoteIdentifier(server?.role ?? "")};`
    : `The rows' width is not known, so only gross bloat can be told. Give --row-width, or collect again after ANALYZE ${quoted};`;
  return [
    !packingOf(subject).isMeasured && (isLarge || shape?.hidesStatistics) && widths,
    unjudged.length > 0 &&
      `Bloat is not judged in ${listed(unjudged.map(({ name }) => name))}: that takes a B-tree whose keys' widths are known.`,
    shape &&
      last.tableBytes === undefined &&
      "The table was locked exclusively, so its size is that of its last vacuum or analyze.",
  ].flatMap((text) => text || []);
}
