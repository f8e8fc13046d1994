import { type Condition, type DatabaseError, SQLSTATES } from "@mvcc-lab/core";
import type { Failure } from "./result.js";

const CONFLICTS: readonly Condition[] = ["serialization_failure", "deadlock_detected"];
const SERVER_STATES: readonly Condition[] = [
  "lock_not_available",
  "program_limit_exceeded",
  "connection_failure",
  "query_canceled",
  "idle_in_transaction_session_timeout",
  "transaction_timeout",
];

/** A conflict is retried, invalid SQL ends the run, and anything else fails one script. */
export function classifyError({ condition }: DatabaseError): "conflict" | "invalid" | Failure["cause"] {
  if (CONFLICTS.includes(condition)) return "conflict";
  if (SERVER_STATES.includes(condition)) return "server";
  return /^(42|0A)/.test(SQLSTATES[condition]) ? "invalid" : "statement";
}
