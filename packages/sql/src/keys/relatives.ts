/** A write to a partitioned table is a write to some of its partitions, and the other way round. Each may have keys. */
import type { Row, Table } from "@mvcc-lab/core";
import { ancestorsOf, positionsIn, withPartitions } from "../catalog/partitions.js";
import type { Write, WriteWatcher } from "../expressions/compilation.js";
import { StatementCompilation } from "../plan/compilation.js";
import { compileMembership, treeOf } from "../plan/partitions/tree.js";
import type { SessionState } from "../session/session-state.js";

type Watch = (table: Table, write: Write) => WriteWatcher | undefined;

/** @param watch gives the watcher for the keys that are declared on, or refer to, one table */
export function watchRelatives(
  session: SessionState,
  table: Table,
  write: Write,
  watch: Watch,
): WriteWatcher | undefined {
  const { definition } = table;
  const compilation = new StatementCompilation(session);
  const below = new Set(withPartitions(session, table).slice(1));
  const moves =
    write.kind === "update" &&
    below.size > 0 &&
    write.columns.some((column) => treeOf(table, compilation).keyColumns.has(column));
  const watchers = [table, ...ancestorsOf(session, definition), ...below].flatMap((relative): WriteWatcher[] => {
    const own = positionsIn(definition, relative.definition);
    // A row that moves comes to one partition and leaves another, with all its columns.
    const isSet = (at: number) =>
      write.kind === "update" && ((moves && below.has(relative)) || write.columns.includes(own[at]));
    const watcher = watch(
      relative,
      write.kind === "update" ? { ...write, columns: [...own.keys()].filter(isSet) } : write,
    );
    if (!watcher) return [];
    const membership = below.has(relative)
      ? compileMembership(relative.definition, definition, compilation)
      : undefined;
    const seen = (row: Row | undefined) =>
      row && (membership?.holds(row) ?? true) ? own.map((at) => row[at]) : undefined;
    const columns = [...watcher.columns.map((at) => own[at]), ...(membership?.columns ?? [])];
    return [{ columns, written: (before, after) => watcher.written(seen(before), seen(after)) }];
  });
  if (watchers.length === 0) return undefined;
  return {
    columns: [...new Set(watchers.flatMap(({ columns }) => columns))],
    written(before, after) {
      for (const watcher of watchers) watcher.written(before, after);
    },
  };
}
