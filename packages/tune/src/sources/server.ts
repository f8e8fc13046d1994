import { setTimeout as sleep } from "node:timers/promises";
import { PostgresConnection } from "@mvcc-lab/servers";
import { quoteTableName, type TableName } from "../table-name.js";
import { collectingQuery, type StatsSample, sampleReader } from "./sample.js";

const FIND_TABLE = `
  select nspname, relname, relkind from pg_class c join pg_namespace n on n.oid = relnamespace
   where c.oid = coalesce(to_regclass($1), to_regclass(lower($1)))`;

/** Runs the collecting query twice, in a session that cannot write. */
export async function sampleServer(
  url: string,
  table: TableName,
  intervalSeconds: number,
  signal?: AbortSignal,
): Promise<StatsSample[]> {
  const server = await PostgresConnection.open(url);
  try {
    await server.query("set default_transaction_read_only = on; set statement_timeout = '30s'");
    const quoted = quoteTableName(table);
    const escaped = [table.schema ?? [], table.name].flat().map((part) => server.client.escapeIdentifier(part));
    const [found] = await server.query(FIND_TABLE, [escaped.join(".")]);
    if (!found) throw server.address.problem(`there is no table ${quoted} in this database`);
    if (found.relkind === "p") throw server.address.problem(`${quoted} is partitioned: name one of its partitions`);

    const query = `select * from (${collectingQuery().split("\\watch")[0]}) as stats where schemaname = $1 and relname = $2`;
    const sample = async () => {
      const [row] = await server.query(query, [found.nspname, found.relname]);
      if (!row) throw server.address.problem(`${quoted} is not a user's table`);
      const cells = Object.values(row).map((value) => value ?? "");
      const place = { file: server.address.label };
      return sampleReader(Object.keys(row), place)(cells, Number(row.collected_at), place);
    };
    const [{ standby }] = await server.query("select pg_is_in_recovery() as standby");
    if (standby === "t") throw server.address.problem("a standby counts no writes: connect to its primary");
    const first = await sample();
    await sleep(intervalSeconds * 1000, undefined, { signal });
    return [first, await sample()];
  } finally {
    await server.close();
  }
}
