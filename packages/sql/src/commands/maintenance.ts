/** VACUUM and the other commands that look after a database. */
import { type CleanupRequest, didYouMean, parseSetting } from "@mvcc-lab/core";
import type { Node, RangeVar, VacuumStmt } from "libpg-query";
import { leavesOf, saysOnly } from "../catalog/partitions.js";
import { columnPosition, requireTable } from "../catalog/relations.js";
import { fail } from "../errors.js";
import { lastName, names, readOptions, unwrapAll } from "../parse/ast.js";
import { TEXT } from "../types/data-types.js";
import { type Command, immediate, refuseInBlock } from "./command.js";

const VACUUM_OPTIONS = [
  ...["full", "freeze", "verbose", "analyze", "index_cleanup", "truncate", "disable_page_skipping", "skip_locked"],
  ...["process_main", "process_toast", "parallel", "skip_database_stats", "only_database_stats", "buffer_usage_limit"],
];

export function vacuum({ options, rels, is_vacuumcmd: vacuums = false }: VacuumStmt): Command {
  const given = readOptions(options);
  const unknown = [...given.keys()].find((name) => !VACUUM_OPTIONS.includes(name));
  if (unknown) {
    fail("syntax_error", `unrecognized VACUUM option "${unknown}"${didYouMean(unknown, VACUUM_OPTIONS)}`, options);
  }
  const take = (name: string) => {
    const value = given.get(name) ?? false;
    given.delete(name);
    return parseSetting(name, { kind: "boolean", default: false, description: "" }, value) as boolean;
  };
  const flags = {
    analyze: take("analyze") || !vacuums,
    full: take("full"),
    freeze: take("freeze"),
    verbose: take("verbose"),
  };
  const request: Omit<CleanupRequest, "tables"> = { ...flags, vacuum: vacuums, options: Object.fromEntries(given) };
  return function* (session) {
    const { commitsImplicitly } = session.dialect;
    // OPTIMIZE TABLE and ANALYZE TABLE commit first. A purge is no part of any transaction.
    if (commitsImplicitly && (flags.full || !vacuums)) yield* session.endAnyTransaction();
    if (!commitsImplicitly && vacuums) refuseInBlock(session, "VACUUM");
    if (rels && !session.current) session.begin(false);
    const tables = unwrapAll(rels, "VacuumRelation").flatMap(({ relation, va_cols: columns }) => {
      const table = requireTable(session, relation as RangeVar);
      for (const column of names(columns)) columnPosition(table.definition, column);
      if (table.definition.partitioning && saysOnly(relation as RangeVar)) return [];
      return leavesOf(session, table).map(({ definition }) => definition.name);
    });
    if (!session.inBlock) yield* session.endAnyTransaction();
    if (rels && tables.length === 0) return;
    yield* session.server.maintenance.run(session.connection, { ...request, tables });
  };
}

export const checkpoint: Command = (session) => session.engine.checkpoint();

/** `select crash()`, with nothing else in the statement. */
export function isCrash(node: Node): boolean {
  if (!("SelectStmt" in node)) return false;
  const { targetList = [], limitOption, op, ...clauses } = node.SelectStmt;
  const value = targetList.length === 1 ? unwrapAll(targetList, "ResTarget")[0].val : undefined;
  if (!value || !("FuncCall" in value) || Object.keys(clauses).length > 0) return false;
  return lastName(value.FuncCall.funcname) === "crash" && !value.FuncCall.args;
}

export const crash: Command = immediate((session, output) => {
  if (!session.crashAfter) fail("feature_not_supported", "crash() is for scripts: a workload crashes by its events");
  const report = session.server.crash();
  session.crashed = true;
  session.current = undefined;
  session.inBlock = false;
  const work = [
    `log records replayed: ${report.recordsReplayed} (${report.logBytesReplayed} bytes)`,
    `pages restored: ${report.pagesRestored}`,
    `transactions aborted: ${report.transactionsAborted}`,
    `records undone: ${report.recordsUndone}`,
  ];
  output.columns = [{ name: "crash", type: TEXT }];
  output.rows = [[`recovered in ${(report.modelledUs / 1000).toFixed(1)} ms (modelled); ${work.join(", ")}`]];
});
