/** The one table and the three statements that every contender runs. */
import type { ClientDefinition, WorkloadDefinition } from "@mvcc-lab/lab";

export const ENGINES = ["heap", "undo"] as const;
export type Engine = (typeof ENGINES)[number];

export const ROWS = 100_000;
export const BRANCHES = 1000;
export const FILLER = "f".repeat(80);

export const CREATE_TABLE = "create table account (id int primary key, branch int, balance int, filler varchar(80))";
export const CREATE_INDEX = "create index account_branch on account (branch)";

/** Each is a transaction of its own, on a uniformly random `:id`. */
export const STATEMENTS = {
  "update of the unindexed int": "update account set balance = balance + 1 where id = :id",
  "update of the indexed int": "update account set branch = branch + 1 where id = :id",
  "read by primary key": "select * from account where id = :id",
};
export const PLAIN_UPDATE = STATEMENTS["update of the unindexed int"];

export const setupSql = (rows: number): string[] => [
  CREATE_TABLE,
  CREATE_INDEX,
  `insert into account select n, n % ${BRANCHES}, 0, '${FILLER}' from generate_series(1, ${rows}) as n`,
  "vacuum analyze account",
];

export const client = (sql: string, pace: ClientDefinition): ClientDefinition => ({
  ...pace,
  script: `\\set id random(1, :rows)\n${sql};`,
});

export function accountWorkload(rows: number, clients: readonly ClientDefinition[]): WorkloadDefinition {
  return { variables: { rows }, setup: `${setupSql(rows).join(";\n")};`, clients };
}

/** One engine after the other, so that neither slows the other down. */
export async function onEachEngine<Result>(
  measure: (engine: Engine) => Promise<Result>,
): Promise<Record<Engine, Result>> {
  return { heap: await measure("heap"), undo: await measure("undo") };
}
