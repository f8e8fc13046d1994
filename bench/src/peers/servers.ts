/** The real servers at their quickest: the loop runs inside the server, and no commit waits for the disk. */
import { randomBytes } from "node:crypto";
import { Address, MYSQL, MysqlConnection, PostgresConnection } from "@mvcc-lab/servers";
import { BRANCHES, CREATE_INDEX, CREATE_TABLE, type Engine, FILLER, PLAIN_UPDATE, ROWS, setupSql } from "../account.js";
import { type Estimate, per, timeUs } from "../estimate.js";

const TRANSACTIONS = 200_000;

interface Server {
  readonly title: string;
  readonly flag: "postgres" | "mysql";
  /** Where `.ci/servers` leaves the URL of its throwaway server. */
  readonly variable: string;
  /** How many times as fast its model must be. */
  readonly target: number;
  open(url: string): Promise<PostgresConnection | MysqlConnection>;
  /** Flushing is set for a whole server. The query gives 1 as `flushes` if it is on. */
  readonly flushing: { readonly query: string; readonly off: readonly string[]; readonly on: readonly string[] };
  enter(scratch: string): string[];
  drop(scratch: string): string;
  /** Makes the table, and the procedure `play`. */
  readonly setup: readonly string[];
}

export const SERVERS: Record<Engine, Server> = {
  heap: {
    title: "PostgreSQL",
    flag: "postgres",
    variable: "MVCC_LAB_TEST_POSTGRES",
    target: 5,
    open: (url) => PostgresConnection.open(url),
    flushing: {
      query: "select current_setting('fsync')::boolean::int as flushes",
      off: ["alter system set fsync = off", "select pg_reload_conf()"],
      on: ["alter system reset fsync", "select pg_reload_conf()"],
    },
    enter: (scratch) => [`create schema ${scratch}`, `set search_path = ${scratch}`, "set synchronous_commit = off"],
    drop: (scratch) => `drop schema if exists ${scratch} cascade`,
    setup: [
      ...setupSql(ROWS),
      `create procedure play() language plpgsql as $$
       declare chosen int;
       begin
         for done in 1..${TRANSACTIONS} loop
           chosen := 1 + floor(random() * ${ROWS});
           ${PLAIN_UPDATE.replace(":id", "chosen")};
           commit;
         end loop;
       end $$`,
    ],
  },
  undo: {
    title: "MariaDB",
    flag: "mysql",
    variable: "MVCC_LAB_TEST_MYSQL",
    target: 2.5,
    open: (url) => MysqlConnection.open(new Address(MYSQL, url)),
    flushing: {
      query: "select @@innodb_flush_log_at_trx_commit <> 0 as flushes",
      off: ["set global innodb_flush_log_at_trx_commit = 0"],
      on: ["set global innodb_flush_log_at_trx_commit = default"],
    },
    enter: (scratch) => [`create database ${scratch}`, `use ${scratch}`],
    drop: (scratch) => `drop database if exists ${scratch}`,
    setup: [
      CREATE_TABLE,
      CREATE_INDEX,
      `insert into account select seq, seq % ${BRANCHES}, 0, '${FILLER}' from seq_1_to_${ROWS}`,
      `create procedure play()
       begin
         declare chosen int;
         for done in 1..${TRANSACTIONS} do
           set chosen = 1 + floor(rand() * ${ROWS});
           ${PLAIN_UPDATE.replace(":id", "chosen")};
         end for;
       end`,
    ],
  },
};

type Urls = Partial<Record<Server["flag"], string>>;

/** The user's own server, or else the throwaway one. */
export const urlOf = ({ flag, variable }: Server, given: Urls): string | undefined =>
  given[flag] ?? process.env[variable];

export const howToName = ({ title, flag }: Server): string =>
  `no ${title} was named: run .ci/servers npm run bench, or npm run bench -- --${flag} URL`;

/** Microseconds a transaction, or why there is no figure. The settings of the user's own server are left alone. */
export async function timeServer(server: Server, given: Urls): Promise<Estimate | string> {
  const { title, flag, flushing } = server;
  const url = urlOf(server, given);
  if (!url) return howToName(server);
  const connection = await server.open(url);
  const send = async (statements: readonly string[]) => {
    for (const sql of statements) await connection.query(sql);
  };
  const scratch = `mvcc_lab_${randomBytes(6).toString("hex")}`;
  let restore: readonly string[] = [];
  try {
    const [{ flushes }] = await connection.query(flushing.query);
    if (flushes === "1") {
      if (given[flag]) return `${title} flushes its log: if its data can be lost, run ${flushing.off.join("; ")}`;
      restore = flushing.on;
      await send(flushing.off);
    }
    await send([...server.enter(scratch), ...server.setup]);
    return per(await timeUs(async () => send(["call play()"]), { rounds: 1, warmupRounds: 1 }), TRANSACTIONS);
  } finally {
    await send([...restore, server.drop(scratch)]).finally(() => connection.close());
  }
}
