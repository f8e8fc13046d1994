import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
import type { TuneResult } from "../result.js";
import { amount, counted, listed, percent, span } from "../words.js";

export function describeProfile({ profile, observed }: TuneResult): string[] {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond, longestTransactionSeconds } = profile;
  const lines = [
    `${formatCount(profile.rows)} rows of ${profile.rowWidthBytes} bytes, ${counted(profile.indexes, "index", "indexes")}.`,
    `A second: ${amount(insertsPerSecond)} inserts, ${amount(updatesPerSecond)} updates, ${amount(deletesPerSecond)} deletes, ` +
      `and ${amount(profile.xidsPerSecond)} xids in the cluster.`,
  ];
  if (updatesPerSecond > 0) {
    const [rows, indexed] = [profile.updatedRowShare, profile.indexedUpdateShare].map(percent);
    lines.push(`Updates go to ${rows} of the rows, and ${indexed} change an indexed column.`);
  }
  if (longestTransactionSeconds > 0) lines.push(`The horizon is held for up to ${span(longestTransactionSeconds)}.`);
  if (!observed) return lines;
  const { samples, seconds, deadTuples, tableBytes, hotShare, xidAge, horizonHolder } = observed;
  const seen = [
    `${formatCount(deadTuples)} dead tuples`,
    tableBytes === undefined ? [] : `a table of ${formatBytes(tableBytes)}`,
    xidAge === undefined ? [] : `xid age ${formatCount(xidAge)}`,
    horizonHolder === undefined ? [] : `the horizon held by ${horizonHolder}`,
  ].flat();
  const hot = hotShare === undefined ? "" : `, in which ${percent(hotShare)} of the updates were HOT`;
  return [...lines, `From ${samples} samples over ${span(seconds)}${hot}. The last shows ${listed(seen)}.`];
}
