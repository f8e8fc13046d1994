/** The statements whose work the model lacks. Each is left out, with what that does to the figures. */
import type { CreateTrigStmt, Node, RangeVar, RuleStmt, VariableSetStmt } from "libpg-query";
import type { LeftOut } from "../../api.js";
import { namesOf } from "../../catalog/names.js";
import { nameOf, requireRelation } from "../../catalog/relations.js";
import { unsupported } from "../../errors.js";
import { lastName, readOptions } from "../../parse/ast.js";
import { tokenize } from "../../parse/tokens.js";
import { type Command, type Commands, immediate, schemaCommand } from "../command.js";

const leftOut = (kind: string, name: string | undefined, effect: string): Command =>
  immediate((session) => session.leaveOut({ kind, name: name ?? "", effect }));

function leftOutOn(range: RangeVar | undefined, part: LeftOut): Command {
  // biome-ignore lint/correctness/useYield: it needs a transaction to find the table in, and never waits
  return schemaCommand(`CREATE ${part.kind.toUpperCase()}`, function* (session) {
    session.leaveOut({ ...part, table: nameOf(requireRelation(session, range as RangeVar)) });
  });
}

/** Work that a schema can do without. A workload's client that asks for it would be measured doing nothing. */
const leftOutOfSchema = (part: LeftOut): Command =>
  immediate((session) =>
    session.mayLeaveOut ? session.leaveOut(part) : unsupported(`a ${part.kind} in a client's script`),
  );

/** The parser's bits. */
const TRIGGER_EVENTS = { INSERT: 4, UPDATE: 16, DELETE: 8, TRUNCATE: 32 };
const AFTER = 0;
const EXTRA_WORK = "any rows that it would write, and their versions, log and locks, are not counted";

function trigger({ trigname: name = "", relation, events = 0, timing = AFTER, row }: CreateTrigStmt): Command {
  const fired = Object.entries(TRIGGER_EVENTS).flatMap(([event, bit]) => (events & bit ? [event] : []));
  const changesRow = row && timing !== AFTER && events & (TRIGGER_EVENTS.INSERT | TRIGGER_EVENTS.UPDATE);
  const unchanged = changesRow
    ? "; a column that it would set keeps its value, so fewer index entries may be written"
    : "";
  return leftOutOn(relation, {
    kind: "trigger",
    name,
    effect: `it does not fire on ${fired.join(" or ")}, so ${EXTRA_WORK}${unchanged}`,
  });
}

function rule({ rulename: name = "", relation, event = "CMD_SELECT", instead }: RuleStmt): Command {
  const runs = `${event.slice("CMD_".length)} runs as it is written${instead ? ", where the rule would replace it" : ""}`;
  return leftOutOn(relation, { kind: "rule", name, effect: `${runs}, and ${EXTRA_WORK}` });
}

const NAMED_BY_WORDS = 8;

/** A block has no name, so its first words stand for one. */
function block(args: readonly Node[] | undefined): Command {
  const words = tokenize(readOptions(args).get("as") ?? "").map(({ gap, text }) => (gap ? ` ${text}` : text));
  const start = words
    .join("")
    .trim()
    .replace(/^begin /i, "")
    .split(/\s+/);
  const name = `"${start.slice(0, NAMED_BY_WORDS).join(" ").slice(0, 120)}${start.length > NAMED_BY_WORDS ? " ..." : ""}"`;
  return leftOutOfSchema({
    kind: "DO block",
    name,
    effect: "it does not run, so whatever it would create or write is missing",
  });
}

function storedSetting(kind: string, { name, kind: action = "VAR_SET_VALUE" }: VariableSetStmt = {}): Command {
  if (action.startsWith("VAR_RESET")) return immediate(() => {});
  return leftOut(`${kind}'s setting`, name, "connections start with the default; SET it in the script if it matters");
}

const LOGICAL_LOG = "the log is not that of wal_level = logical, which is larger, and no slot holds cleanup back";

export const LEFT_OUT_COMMANDS: Commands = {
  CreateTrigStmt: trigger,
  RuleStmt: rule,
  CreatePolicyStmt: ({ policy_name: name = "", table }) =>
    leftOutOn(table, {
      kind: "policy",
      name,
      effect: "every row is visible and writable, as it is to the table's owner",
    }),
  // A MySQL event comes as an event trigger on "schedule".
  CreateEventTrigStmt: ({ trigname, eventname }) =>
    leftOut(eventname === "schedule" ? "event" : "event trigger", trigname, `it never runs, so ${EXTRA_WORK}`),
  CreatePublicationStmt: ({ pubname }) => leftOut("publication", pubname, LOGICAL_LOG),
  CreateSubscriptionStmt: ({ subname }) => leftOut("subscription", subname, `nothing is replicated, so ${EXTRA_WORK}`),
  ImportForeignSchemaStmt: ({ remote_schema: name }) => leftOut("foreign schema", name, "its tables do not exist"),
  AlterDatabaseSetStmt: ({ setstmt }) => storedSetting("database", setstmt),
  AlterRoleSetStmt: ({ setstmt }) => storedSetting("role", setstmt),
  DoStmt: ({ args }) => block(args),
  RefreshMatViewStmt: ({ relation = {} }) =>
    leftOutOfSchema({
      kind: "REFRESH",
      name: namesOf(relation).join("."),
      effect: "its reads, its snapshot and its log are not counted",
    }),
  ClusterStmt: ({ relation }) =>
    leftOutOfSchema({
      kind: "CLUSTER",
      name: relation ? namesOf(relation).join(".") : "of all tables",
      effect: "the rows are not rewritten, and keep their order",
    }),
  CallStmt: ({ funccall }) => unsupported(`a call of the stored procedure ${lastName(funccall?.funcname)}`, funccall),
};
