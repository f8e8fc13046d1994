/** Functions that read or change the session: its virtual clock, its random stream, its settings and its engine. */
import { CLOCK_START, DatabaseError, EPOCH_MS, type TypeName } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { VARIES } from "../evaluate/expression.js";
import { Notifications } from "../session/notifications.js";
import type { SessionState } from "../session/session-state.js";
import { setVariable, showVariable } from "../session/variables.js";
import { roundTimestamp, SECOND_US } from "../types/datetime.js";
import { hyphenateUuid } from "../types/input.js";
import type { Integer } from "../types/integers.js";
import type { Overloads, Signature } from "./signature.js";

const varying =
  (varies: number) =>
  (parameters: readonly TypeName[], returns: TypeName, bind: Signature["bind"]): Signature => ({
    parameters,
    returns,
    varies,
    bind,
  });
const stable = varying(VARIES.perStatement);
export const volatile = varying(VARIES.perRow);

const timestampAt = (timeUs: number): number => CLOCK_START + Math.round(timeUs);
const clockTimestamp = (session: SessionState): number => timestampAt(session.machine.nowUs + session.sleepUs);

const now = [
  stable([], "timestamptz", (session) => () => timestampAt(session.transactionStartUs)),
  stable(["integer"], "timestamptz", (session) => (digits: number) => {
    return roundTimestamp(timestampAt(session.transactionStartUs), Math.max(0, Math.min(digits, 6)));
  }),
];

const uniform = volatile([], "double", (session) => () => session.random.next());

const randomBetween = (type: TypeName) =>
  volatile([type, type], type, (session) => (low: Integer, high: Integer) => {
    if (low > high) fail("invalid_parameter_value", "lower bound must be less than or equal to upper bound");
    if (typeof low === "number" && typeof high === "number") return session.random.integer(low, high);
    return fail("numeric_value_out_of_range", "the bounds of random() must lie within 2^53 of zero");
  });

/** @param prefix the hexadecimal digits that are not random */
function drawUuid({ random }: SessionState, version: number, prefix = ""): string {
  let hex = prefix;
  while (hex.length < 32) hex += random.nextUint32().toString(16).padStart(8, "0");
  const variant = (8 + (Number.parseInt(hex[16], 16) & 3)).toString(16);
  return hyphenateUuid(`${hex.slice(0, 12)}${version}${hex.slice(13, 16)}${variant}${hex.slice(17, 32)}`);
}

const randomUuid = [volatile([], "uuid", (session) => () => drawUuid(session, 4))];

const UUID_TICKS_PER_MS = 4096;

/** Unix milliseconds come first, then a counter, so that each value that a session draws sorts after the last. */
function timeOrderedUuid(session: SessionState): string {
  const sinceStartMs = Math.floor((clockTimestamp(session) - CLOCK_START) / 1000);
  session.lastUuidTick = Math.max(sinceStartMs * UUID_TICKS_PER_MS, session.lastUuidTick + 1);
  const unixMs = EPOCH_MS + CLOCK_START / 1000 + Math.floor(session.lastUuidTick / UUID_TICKS_PER_MS);
  const counter = session.lastUuidTick % UUID_TICKS_PER_MS;
  return drawUuid(session, 7, unixMs.toString(16).padStart(12, "0") + counter.toString(16).padStart(4, "0"));
}

const MAX_SCRIPT_US = 100 * 365.25 * 86_400 * SECOND_US;

/** The statement sleeps once its rows are done, still holding its snapshot and locks. */
const sleep = (result: "" | 0) => (session: SessionState) => (seconds: number) => {
  if (!Number.isFinite(seconds)) fail("invalid_parameter_value", `cannot sleep for ${seconds} seconds`);
  session.sleepUs += Math.max(0, seconds) * SECOND_US;
  const { machine, process, sleepUs } = session;
  // A workload's clients may sleep past the end of their run. A script has no end but its last statement.
  if (!machine.workTakesTime && Math.min(machine.nowUs + sleepUs, process.deadlineUs) > MAX_SCRIPT_US) {
    fail("program_limit_exceeded", `cannot sleep for ${seconds} seconds: a script lasts 100 years at most`);
  }
  return result;
};

export const SESSION_FUNCTIONS: Overloads = {
  now,
  transaction_timestamp: now,
  statement_timestamp: [stable([], "timestamptz", (session) => () => timestampAt(session.statementStartUs))],
  clock_timestamp: [volatile([], "timestamptz", (session) => () => clockTimestamp(session))],
  random: [uniform, randomBetween("integer"), randomBetween("bigint")],
  rand: [uniform],
  gen_random_uuid: randomUuid,
  uuid_generate_v4: randomUuid,
  uuidv4: randomUuid,
  uuid: randomUuid,
  uuidv7: [volatile([], "uuid", (session) => () => timeOrderedUuid(session))],
  pg_sleep: [volatile(["double"], "void", sleep(""))],
  sleep: [volatile(["double"], "integer", sleep(0))],
  current_setting: [
    stable(["text"], "text", (session) => (name: string) => showVariable(session, name)),
    stable(["text", "boolean"], "text", (session) => (name: string, mayBeMissing: boolean) => {
      try {
        return showVariable(session, name);
      } catch (error) {
        if (mayBeMissing && error instanceof DatabaseError) return null;
        throw error;
      }
    }),
  ],
  set_config: [
    volatile(["text", "text", "boolean"], "text", (session) => (name: string, value: string, local: boolean) => {
      setVariable(session, name, value, local ? "transaction" : "session");
      return value;
    }),
  ],
  pg_notify: [
    volatile(["text", "text"], "void", (session) => () => {
      session.own(Notifications).send();
      return "";
    }),
  ],
  // ALTER SYSTEM has already taken effect, and statistics are never held back.
  pg_reload_conf: [volatile([], "boolean", () => () => true)],
  pg_stat_force_next_flush: [volatile([], "void", () => () => "")],
  consume_xids: [
    volatile(["bigint"], "bigint", (session) => (count: Integer) => {
      if (typeof count !== "number" || count < 0) {
        fail("invalid_parameter_value", `cannot consume ${count} transaction ids`);
      }
      session.engine.consumeTransactionIds(count);
      return count;
    }),
  ],
  consume_multixacts: [
    volatile(["bigint", "integer"], "bigint", (session) => (count: Integer, size: number) => {
      if (typeof count !== "number" || count < 0 || size < 1) {
        fail("invalid_parameter_value", `cannot consume ${count} MultiXacts of ${size} members each`);
      }
      if (!session.engine.consumeMultiXacts) session.notice("this engine has no MultiXacts");
      session.engine.consumeMultiXacts?.(count, size);
      return count;
    }),
  ],
  crash_after: [
    volatile(["integer", "double"], "void", (session) => (writes: number, share: number) => {
      if (!session.crashAfter || !session.machine.disk.keepsBytes) return unsupported("crash_after() in a workload");
      if (!(writes >= 0 && share >= 0 && share <= 1)) {
        fail("invalid_parameter_value", "crash_after() takes a number of writes from 0 up, and a share from 0 to 1");
      }
      session.crashAfter(writes, share);
      return "";
    }),
  ],
};
