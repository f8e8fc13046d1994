import { suggest } from "../errors.js";

const HEAP_COLUMNS = ["ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"];
const INNODB_COLUMNS = ["db_trx_id", "db_roll_ptr", "db_row_id"];

/** What to say after "column ... does not exist". A system column's name is no slip, however near it is to another. */
export function columnHint(name: string, candidates: readonly string[]): string {
  if (HEAP_COLUMNS.includes(name)) return ` here: ${name} is a system column, which only the heap's tables can have`;
  if (INNODB_COLUMNS.includes(name)) return ` here: ${name} is a hidden column, which only InnoDB's tables can have`;
  return suggest(
    name,
    candidates.filter((each) => each !== name),
  );
}
