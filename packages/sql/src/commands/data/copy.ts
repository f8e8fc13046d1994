/** COPY ... FROM stdin, whose rows stream from the text into the table. */
import { DatabaseError, type Machine } from "@mvcc-lab/core";
import type { CopyStmt } from "libpg-query";
import { columnPosition, requireTable } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { NO_ROW } from "../../evaluate/expression.js";
import type { RowSource, Step } from "../../execute/row-source.js";
import { planWithKeys } from "../../keys/checked-plan.js";
import { names } from "../../parse/ast.js";
import { CopyReader } from "../../parse/copy-rows.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { planLoad } from "../../plan/load.js";
import { type Command, runPlan } from "../command.js";

class CopyRows implements RowSource {
  row = NO_ROW;
  isOver = false;

  constructor(
    private readonly machine: Machine,
    private readonly reader: CopyReader,
    private readonly columns: readonly string[],
  ) {}

  open(): void {}

  close(): void {}

  next(): Step {
    if (this.machine.payIfSliceIsOver() === "wait") return "wait";
    const { columns } = this;
    const row = this.reader.next();
    this.isOver = row === undefined;
    if (!row) return "end";
    if (row.length < columns.length) fail("bad_copy_file_format", `missing data for column "${columns[row.length]}"`);
    const isEmptyLine = row.length === 1 && !row[0];
    if (row.length > columns.length && !isEmptyLine)
      fail("bad_copy_file_format", "extra data after last expected column");
    this.row = row;
    this.machine.work.rowsProcessed++;
    return "row";
  }
}

export function copy(statement: CopyStmt, data: string | undefined): Command {
  const { relation, attlist, is_from: isFrom, filename, whereClause } = statement;
  if (!relation || !isFrom) unsupported("COPY TO");
  if (filename !== undefined) unsupported("COPY from a file or a program, and not from stdin,");
  if (whereClause) unsupported("COPY with WHERE", whereClause);
  return function* (session, output) {
    if (session.ensureTransaction().mode.readOnly) {
      fail("read_only_sql_transaction", "cannot execute COPY FROM in a read-only transaction");
    }
    const table = requireTable(session, relation);
    const { definition } = table;
    const columns = attlist ? names(attlist) : definition.columns.flatMap((each) => (each.generated ? [] : each.name));
    const positions = columns.map((name) => columnPosition(definition, name, relation));
    const reader = new CopyReader(statement, data ?? "");
    const rows = new CopyRows(session.machine, reader, columns);
    const compilation = new StatementCompilation(session);
    const plan = planWithKeys(compilation, () => planLoad(table, positions, rows, compilation));
    try {
      output.count = yield* runPlan(session, plan);
    } catch (error) {
      if (error instanceof DatabaseError && reader.rowNumber > 0 && !rows.isOver) {
        error.message += `, in row ${reader.rowNumber} of the COPY`;
      }
      throw error;
    }
  };
}
