/** ALTER TABLE. Its steps edit one draft, so the table is read, and if need be rewritten, only once. */
import { type Routine, TABLE_LOCK_MODES, type TableLockMode } from "@mvcc-lab/core";
import type { AlterTableCmd, AlterTableStmt, Node, RangeVar } from "libpg-query";
import { leavesOf, saysOnly } from "../../catalog/partitions.js";
import { findRelation, requireRelation, requireTable } from "../../catalog/relations.js";
import { unsupported } from "../../errors.js";
import { readOptions, unwrap, unwrapAll } from "../../parse/ast.js";
import type { MysqlClause } from "../../parse/mysql-tables.js";
import type { ParsedStatement } from "../../parse/parser.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, ignored, schemaCommand } from "../command.js";
import { applyStep } from "./alter-steps.js";
import { changeTable } from "./change-table.js";
import { isUnbuilt } from "./drops.js";
import { storageOptions } from "./index-requests.js";
import { refuseOptions } from "./partition-keys.js";
import { renameAfterwards } from "./rename.js";
import { raiseCounter, takeAutoIncrement } from "./serials.js";
import { StatementText } from "./statement-text.js";

interface Step {
  readonly command: AlterTableCmd;
  readonly mysql: MysqlClause;
}

const WEAKER_LOCKS: [RegExp, TableLockMode][] = [
  [/^AT_(ValidateConstraint|SetStatistics|SetOptions|ResetOptions|ClusterOn|DropCluster)$/, "share update exclusive"],
  [/^AT_(En|Dis)able.*Trig/, "share row exclusive"],
];

const setsOptions = ({ command }: Step): boolean => /^AT_(Set|Reset)RelOptions$/.test(command.subtype ?? "");
const drops = ({ command, mysql }: Step): boolean =>
  mysql.drop !== undefined || /^AT_Drop(Column|Constraint)$/.test(command.subtype ?? "");
const isPlaceholder = ({ command, mysql }: Step): boolean =>
  command.subtype === "AT_DropOids" && !mysql.drop && !mysql.rename && !mysql.converts;

export function alterTable(statement: AlterTableStmt, { text, mysql }: ParsedStatement): Command | undefined {
  if (statement.objtype !== "OBJECT_TABLE" && statement.objtype !== "OBJECT_INDEX") return undefined;
  const range = statement.relation as RangeVar;
  const extras = mysql.table;
  const steps = unwrapAll(statement.cmds, "AlterTableCmd").map((command, at) => ({
    command,
    mysql: extras?.clauses[at] ?? {},
  }));
  if (steps.every((step) => step.command.subtype === "AT_ChangeOwner")) {
    return ignored("owners and privileges are not modelled");
  }
  if (statement.objtype === "OBJECT_INDEX" && !steps.some(setsOptions)) {
    return ignored("an index's statistics and tablespace are not modelled");
  }
  // As on the servers, what is dropped makes room for what is added.
  const edits = steps
    .filter((step) => !setsOptions(step) && !isPlaceholder(step))
    .toSorted((left, right) => Number(drops(right)) - Number(drops(left)));
  const source = new StatementText(text);
  return schemaCommand("ALTER TABLE", function* (session) {
    if (statement.missing_ok && !findRelation(session, range, true)) {
      return session.notice(`relation "${range.relname}" does not exist, skipping`);
    }
    if (isUnbuilt(session, range)) return;
    requireRelation(session, range);
    if (edits.length > 0 || extras?.rebuilds || extras?.collation) {
      const lock = lockFor(session, edits);
      yield* changeTable(
        session,
        requireTable(session, range),
        lock,
        (draft) => {
          draft.collation = extras?.collation ?? draft.collation;
          if (saysOnly(range)) draft.reach = "only";
          draft.rewrites = extras?.rebuilds ?? false;
          for (const step of edits) applyStep(draft, step.command, source, step.mysql);
        },
        extras?.syntax,
      );
    }
    for (const step of steps.filter(setsOptions)) yield* setOptions(session, range, step.command);
    if (extras && extras.options.size > 0) {
      const [set, next] = takeAutoIncrement(session, Object.fromEntries(extras.options));
      raiseCounter(session, requireTable(session, range), next);
      yield* changeSchema(session, { kind: "set-options", relation: requireTable(session, range), set, reset: [] });
      const { auto_increment: _, ...inherited } = set;
      for (const relation of leavesOf(session, requireTable(session, range))) {
        if (relation.definition.partitionOf)
          yield* changeSchema(session, { kind: "set-options", relation, set: inherited, reset: [] });
      }
    }
    yield* renameAfterwards(session, extras);
  });
}

function lockFor({ dialect }: SessionState, steps: readonly Step[]): TableLockMode | undefined {
  const onIndexes = steps.length > 0 && steps.every(({ mysql }) => mysql.key || mysql.drop?.kind === "index");
  if (dialect.commitsImplicitly) return onIndexes ? undefined : "access exclusive";
  const modes = steps.map(({ command: { subtype = "", def }, mysql }): TableLockMode => {
    if (mysql.key && !mysql.key.primary) return "share";
    if (def && "Constraint" in def && def.Constraint.contype === "CONSTR_FOREIGN") return "share row exclusive";
    return WEAKER_LOCKS.find(([kinds]) => kinds.test(subtype))?.[1] ?? "access exclusive";
  });
  return TABLE_LOCK_MODES.findLast((mode) => modes.includes(mode)) ?? "access exclusive";
}

function setOptions(session: SessionState, range: RangeVar, { subtype, def }: AlterTableCmd): Routine {
  const relation = requireRelation(session, range);
  if (relation.kind === "view") unsupported("an option on a view", range);
  if (relation.kind === "table" && relation.definition.partitioning && subtype === "AT_SetRelOptions")
    refuseOptions(relation.definition.name);
  const { items } = unwrap(def as Node, "List");
  const change =
    subtype === "AT_SetRelOptions"
      ? { set: storageOptions(items), reset: [] }
      : { set: {}, reset: [...readOptions(items).keys()] };
  return changeSchema(session, { kind: "set-options", relation, ...change });
}
