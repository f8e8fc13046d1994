/**
 * MySQL has no writable WITH and no UPDATE ... RETURNING, so its users send several statements in one transaction
 * and carry the rows from one to the next. So does verify:
 *
 *     with next as (select id from job limit 1 for update skip locked)
 *     update job set state = 'done' from next where job.id = next.id returning job.id
 *
 *     0  select id from job limit 1 for update skip locked
 *     1  select job.id as `key 0` from (ROWS OF 0) next join job where job.id = next.id for update
 *     2  update (ROWS OF 1) picked join job on job.id = picked.`key 0` set state = 'done'
 *     3  select job.id from (ROWS OF 1) picked join job on job.id = picked.`key 0` for update
 *
 * Until it is sent, a statement has a mark in the place of each parameter and of such rows. No user's text holds one.
 */
import { quoteName } from "./quoting.js";

const MARK = /\0([$#,?])(\d+)\0/g;
const ROWS_MARK = /^\0#(\d+)\0$/;

export const parameterMark = (position: number): string => `\0$${position}\0`;
export const rowsMark = (stage: number): string => `\0#${stage}\0`;

/** Only with a list does an UPDATE or a DELETE use an index. A list cannot be empty, so it may hold a row of nulls. */
export function amongRows(value: string, query: string): string {
  const stage = ROWS_MARK.exec(query)?.[1];
  return stage === undefined ? `${value} in (${query})` : `${value} in (\0,${stage}\0) and \0?${stage}\0`;
}

/** A stage's result, each value as a literal. */
export interface HeldRows {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export const fillMarks = (
  sql: string,
  parameter: (position: number) => string,
  held: readonly HeldRows[] = [],
): string =>
  sql.replace(MARK, (_, kind, number) => {
    if (kind === "$") return parameter(Number(number));
    const result = held[Number(number)];
    return kind === "#" ? asQuery(result) : kind === "," ? asList(result) : String(result.rows.length > 0);
  });

const asList = ({ columns, rows }: HeldRows): string =>
  (rows.length > 0 ? rows : [columns.map(() => "null")]).map((row) => `(${row})`).join(", ");

function asQuery({ columns, rows }: HeldRows): string {
  const [first = columns.map(() => "null"), ...others] = rows;
  const head = `select ${first.map((value, at) => `${value} as ${quoteName(columns[at])}`).join(", ")}`;
  return rows.length === 0
    ? `${head} from dual where false`
    : [head, ...others.map((row) => `select ${row}`)].join(" union all ");
}

/** A join may find one row twice, and it is still written once. */
export function withoutTwins({ columns, rows }: HeldRows, keyWidth: number | undefined): HeldRows {
  if (keyWidth === undefined) return { columns, rows };
  const seen = new Set<string>();
  return { columns, rows: rows.filter((row) => seen.size < seen.add(row.slice(0, keyWidth).join()).size) };
}
