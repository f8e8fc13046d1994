/**
 * An engine that declares no features may hide a statement's writes only from the scans that began before them.
 * A later scan of the same table could give a wrong answer there, so it is refused.
 */
import type { KeyRange, Table } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import type { RowSource } from "../execute/row-source.js";
import { Filter } from "../execute/stages.js";
import type { Compilation } from "../expressions/compilation.js";

const written = new WeakMap<Compilation, Set<Table>>();

export const hidesOwnWrites = ({ session }: Compilation): boolean => session.engine.features !== undefined;

function writtenBy(compilation: Compilation): Set<Table> {
  const tables = written.get(compilation) ?? new Set();
  written.set(compilation, tables);
  return tables;
}

export function notingWrites(rows: RowSource, table: Table, compilation: Compilation): RowSource {
  if (hidesOwnWrites(compilation)) return rows;
  const tables = writtenBy(compilation);
  compilation.perRun.push({ forget: () => tables.clear() });
  return new Filter(rows, () => tables.add(table).size > 0);
}

/** @param ranges called as each scan begins */
export function unlessWritten(ranges: () => readonly KeyRange[], table: Table, compilation: Compilation) {
  if (hidesOwnWrites(compilation)) return ranges;
  const tables = writtenBy(compilation);
  const construct = `on this engine, reading ${table.definition.name} again after the statement has written it`;
  return () => (tables.has(table) ? unsupported(construct) : ranges());
}
