import { createRequire } from "node:module";
import { Random } from "@mvcc-lab/core";
import { BRANCHES, CREATE_INDEX, CREATE_TABLE, FILLER, ROWS } from "../account.js";
import { type Estimate, per, timeUs } from "../estimate.js";

export const HOW_TO_GET_SQLITE = "better-sqlite3 is not installed: npm install --no-save better-sqlite3@12";

/* The part of better-sqlite3 that is used here. It is a native module, so the project does not depend on it. */
interface Statement {
  readonly reader: boolean;
  raw(): Statement;
  get(id: number): unknown;
  run(id: number): unknown;
}
interface Database {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}
export type Sqlite = new (file: ":memory:") => Database;

export function findSqlite(): Sqlite | undefined {
  try {
    return createRequire(import.meta.url)("better-sqlite3");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

/** Microseconds a transaction, by its quickest way: a prepared statement, the key as rowid, rows as arrays. */
export async function timeSqlite(Sqlite: Sqlite, sql: string, transactions: number): Promise<Estimate> {
  const random = new Random(1);
  let database: Database;
  const beforeEach = () => {
    database = new Sqlite(":memory:");
    database.exec(`
      ${CREATE_TABLE.replace("id int", "id integer")};
      ${CREATE_INDEX};
      with recursive series(n) as (select 1 union all select n + 1 from series where n < ${ROWS})
      insert into account select n, n % ${BRANCHES}, 0, '${FILLER}' from series`);
  };
  const play = () => {
    const statement = database.prepare(sql.replace(":id", "?"));
    const method = statement.reader ? "get" : "run";
    if (statement.reader) statement.raw();
    for (let done = 0; done < transactions; done++) statement[method](random.integer(1, ROWS));
  };
  return per(await timeUs(play, { rounds: 1, beforeEach, afterEach: () => database.close() }), transactions);
}
