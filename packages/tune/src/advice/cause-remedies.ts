/** What to do about the causes that only the simulation found. */

import { alterSystem } from "../alter.js";
import type { Remedy } from "../evidence/finding.js";
import type { TableProfile } from "../profile.js";
import { versionOf } from "../settings.js";
import { span } from "../words.js";
import type { Goal } from "./goal.js";

const TRANSACTION_TIMEOUT_SINCE = 17;
const TIMEOUT_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240];

const FIND_SLOTS = `SELECT slot_name, active, age(xmin), age(catalog_xmin)
  FROM pg_replication_slots;`;
const FIND_SESSIONS = `SELECT pid, usename, state, now() - xact_start AS open_for
  FROM pg_stat_activity ORDER BY xact_start LIMIT 5;`;

export function holdRemedies(profile: TableProfile, goal: Goal): Remedy[] {
  if (profile.holder?.forGood) {
    return [{ action: "Find the slot, and drop it or let its consumer catch up.", sql: FIND_SLOTS }];
  }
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

export function indexRemedies(_profile: TableProfile): Remedy[] {
  return [
    { action: "Drop the index on the column that changes, if no query needs it, or update that column less often." },
  ];
}
