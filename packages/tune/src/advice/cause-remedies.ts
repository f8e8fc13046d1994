/** What to do about the causes that only the simulation found. */

import { alterSystem } from "../alter.js";
import type { Remedy } from "../evidence/finding.js";
import { indexesThatCostHot } from "../model/updates.js";
import type { TableProfile } from "../profile.js";
import { versionOf } from "../settings.js";
import { quoteIdentifier, quoteTableName } from "../table-name.js";
import { counted, listed, span } from "../words.js";
import type { Goal } from "./goal.js";

const TRANSACTION_TIMEOUT_SINCE = 17;
const TIMEOUT_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240];

const FIND_SESSIONS = `SELECT pid, usename, state, now() - xact_start AS open_for
  FROM pg_stat_activity ORDER BY xact_start LIMIT 5;`;

/** For a long transaction that comes back, and is not there to be ended now. */
export function holdRemedies(profile: TableProfile, goal: Goal): Remedy[] {
  const bearableSeconds = Math.min(
    profile.longestTransactionSeconds / 2,
    goal.deadTuples / (profile.updatesPerSecond + profile.deletesPerSecond),
  );
  const minutes = TIMEOUT_MINUTES.findLast((each) => 60 * each <= bearableSeconds) ?? TIMEOUT_MINUTES[0];
  const limits =
    versionOf(profile.settings) >= TRANSACTION_TIMEOUT_SINCE
      ? ["transaction_timeout"]
      : ["idle_in_transaction_session_timeout", "statement_timeout"];
  const serverSettings = Object.fromEntries(limits.map((name) => [name, `${minutes}min`]));
  return [
    {
      action: "Find the transaction, and shorten it or move it to a standby without hot_standby_feedback.",
      sql: FIND_SESSIONS,
    },
    {
      action: `If no work needs more than ${span(60 * minutes)}, have the server end what takes longer.`,
      sql: alterSystem(serverSettings).join("\n"),
      serverSettings,
      destructive: true,
    },
  ];
}

/** Only an index that is surely to blame, enforces nothing and has never been scanned gets a DROP INDEX. */
export function indexRemedies(profile: TableProfile): Remedy[] {
  const costly = profile.shape ? indexesThatCostHot(profile) : [];
  if (costly.length === 0 || costly[0].isGuess) {
    const source = profile.shape ? "With pg_stat_statements" : "With --schema or --postgres";
    const action = `Find the index on the column that changes, and drop it if no query needs it. ${source}, tune can name it.`;
    return [{ action }];
  }
  return costly.map(({ index, columns }) => {
    const { isUnique, scans } = index;
    const name = quoteIdentifier(index.name);
    const otherwise = `change ${listed(columns.map(quoteIdentifier))} less often, or move that to a narrow table of its own`;
    if (isUnique) return { action: `Keep ${name}, which enforces a key. Instead, ${otherwise}.` };
    if (scans !== 0) {
      const use = scans === undefined ? "may be in use" : `has been scanned ${counted(scans, "time")}`;
      return { action: `${name} ${use}. Drop it only if those queries can do without it. Otherwise ${otherwise}.` };
    }
    const action = `No query has scanned ${name} on this server. Drop it, unless a standby or a rare job needs it.`;
    // A partition's index goes only with that of the partitioned table.
    if (profile.shape?.ancestors.length) return { action };
    const sql = `DROP INDEX CONCURRENTLY ${quoteTableName({ schema: profile.table.schema, name: index.name })};`;
    return { action, sql, destructive: true };
  });
}
