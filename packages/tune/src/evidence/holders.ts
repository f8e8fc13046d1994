/** How to name what holds the horizon, and how to make it let go. */
import type { Holder } from "../sources/facts.js";
import type { StatsSample } from "../sources/sample.js";
import type { Remedy } from "./finding.js";
import { alterSystem, quoteLiteral } from "./remedies.js";
import type { Subject } from "./subject.js";

const KINDS: readonly Holder["kind"][] = [
  "session",
  "replication slot",
  "inactive replication slot",
  "standby",
  "prepared transaction",
];

/** The one that holds back this table, from the server's list or else from the sample's own columns. */
export function oldestHolder({ server }: Subject, sample: StatsSample): Holder | undefined {
  const listed = server?.holders.find(({ reach }) => reach === "tables");
  const kind = KINDS.find((each) => each === sample.holderKind);
  if (listed || !kind) return listed;
  const { holderName: name = "", holderXidAge: xidAge = 0, holderSeconds: seconds } = sample;
  const pid = kind === "session" ? Number(/^\d+/.exec(name)?.[0]) || undefined : undefined;
  return { kind, name, xidAge, seconds, pid, reach: "tables" };
}

export const isIdle = ({ kind, state }: Holder): boolean =>
  kind === "prepared transaction" || (state?.startsWith("idle") ?? false);

export function describeHolder({ kind, name, state, database }: Holder): string {
  const remarks = [state?.startsWith("idle") && state, database !== undefined && `in the database ${database}`];
  return `${[`${kind} ${name}`, ...remarks.filter(Boolean)].join(", ")}${remarks.some(Boolean) ? "," : ""}`;
}

export function release(holder: Holder, version: number): Remedy[] {
  const { kind, name, pid, database } = holder;
  const destroy = (action: string, sql: string): Remedy => ({ action, sql, destructive: true });
  switch (kind) {
    case "session": {
      const action = "Have the session end its transaction, or end the session, which rolls it back.";
      const end = pid === undefined ? { action } : destroy(action, `SELECT pg_terminate_backend(${pid});`);
      return [end, ...timeoutFor(holder, version)];
    }
    case "prepared transaction": {
      const where = database === undefined ? "" : `, connected to the database ${database}`;
      const action = `Commit it or roll it back, as its transaction manager decided${where}.`;
      return [destroy(action, `ROLLBACK PREPARED ${quoteLiteral(name)};`)];
    }
    case "inactive replication slot": {
      const action = "Restart the slot's consumer, or drop the slot, after which the consumer must start afresh.";
      const drop = destroy(action, `SELECT pg_drop_replication_slot(${quoteLiteral(name)});`);
      const limit = version >= 18 ? { idle_replication_slot_timeout: "1d" } : undefined;
      const invalidate = alterSystem(
        "Have the server give up a slot that falls this far behind.",
        limit ?? { max_slot_wal_keep_size: "100GB" },
      );
      return [drop, { ...invalidate, destructive: true }];
    }
    default:
      return holder.reach === "catalogs"
        ? [{ action: "Find out why the slot's consumer confirms nothing." }]
        : [
            {
              action:
                "End the long query on the standby, or turn its hot_standby_feedback off, which cancels such queries.",
            },
          ];
  }
}

function timeoutFor(holder: Holder, version: number): Remedy[] {
  if (holder.state !== "active") {
    const action = "End sessions that leave a transaction open and idle.";
    return [alterSystem(action, { idle_in_transaction_session_timeout: "10min" })];
  }
  if (version < 17) return [];
  const limit = alterSystem("End any transaction that runs for an hour, if none needs to.", {
    transaction_timeout: "1h",
  });
  return [{ ...limit, destructive: true }];
}
