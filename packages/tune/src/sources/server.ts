import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "@mvcc-lab/lab/toolkit";
import { Address, POSTGRES, PostgresConnection } from "@mvcc-lab/servers";
import { quoteTableName, type TableName } from "../table-name.js";
import { completeRounds, readRounds } from "./rounds.js";
import { collectingQuery, type StatsSample, sampleReader } from "./sample.js";
import { STANDBY_COUNTS_NOTHING } from "./server-facts.js";
import { listNames, namesLike, type SampledTable, sampledTable } from "./tables.js";

/** By the catalog, since to_regclass needs USAGE on the schema. */
const FIND_TABLES = `
  select c.oid, nspname, relname, relkind, pg_table_is_visible(c.oid) as is_visible
    from pg_class c join pg_namespace n on n.oid = relnamespace
   where relname in ($1::text, lower($1::text)) and relkind in ('r', 'm', 'p') and relpersistence <> 't'`;

/** None of these is a setting that the query reports. */
const SESSION = "set default_transaction_read_only = on; set statement_timeout = '60s'; set jit = off";
const CHOOSE = "select set_config('mvcc_lab.tables', $1, false), set_config('mvcc_lab.changes_only', $2, false)";
const OWN_SETTING = /(?<=^|\s)(-c\s*|--)(vacuum[_-][\w-]+|maintenance[_-]work[_-]mem)=(\\.|\S)*/gi;
const ATTEMPTS = 3;

type Round = ReadonlyMap<string, StatsSample>;

export interface Sampled {
  readonly tables: readonly SampledTable[];
  /** The table that was asked for, if it is partitioned. */
  readonly parent?: TableName;
}

/**
 * Runs the collecting query twice, in a session that cannot write.
 * @param table without one, every table is sampled
 */
export async function sampleTables(
  url: string,
  table: TableName | undefined,
  intervalSeconds: number,
  signal?: AbortSignal,
): Promise<Sampled> {
  const server = await PostgresConnection.open(withoutOwnSettings(new Address(POSTGRES, url)));
  try {
    await server.query(SESSION);
    const [{ standby }] = await server.query("select pg_is_in_recovery() as standby");
    if (standby === "t") throw server.address.problem(STANDBY_COUNTS_NOTHING);
    const found = table && (await findTable(server, table));
    // A second description gives what the statements did in between, which is of no use to a ranking.
    await server.query(CHOOSE, [found?.oid ?? "", found ? "off" : "on"]);
    const first = await takeRound(server);
    if (first.size === 0) throw server.address.problem(describeEmpty(found));
    await sleep(intervalSeconds * 1000, undefined, { signal });
    const tables = pairUp(first, await takeRound(server), server.address.label);
    if (tables.length === 0) throw server.address.problem("the table was dropped or renamed between the two samples");
    return { tables, parent: found?.isPartitioned ? { schema: found.schema, name: found.name } : undefined };
  } finally {
    await server.close();
  }
}

/** Such an option in the URL or in PGOPTIONS would hide the server's value, and the session has no use for it. */
function withoutOwnSettings(address: Address): Address {
  const options = address.startup.options || process.env.PGOPTIONS || "";
  const kept = options.replace(OWN_SETTING, " ");
  if (kept !== options) address.startup.options = kept;
  return address;
}

function pairUp(first: Round, second: Round, origin: string): SampledTable[] {
  const withFacts = (round: Round) => [...round.values()].find(({ serverFacts }) => serverFacts) ?? [];
  const rounds = readRounds([first, second].flatMap(withFacts), origin);
  return [...first].flatMap(([key, before]) => {
    const samples = completeRounds([before, second.get(key) ?? []].flat(), rounds, 1, origin);
    return samples.length > 1 ? sampledTable(samples, origin, () => samples) : [];
  });
}

async function findTable(server: PostgresConnection, wanted: TableName) {
  const candidates = (await server.query(FIND_TABLES, [wanted.name])).map((row) => ({
    oid: row.oid as string,
    schema: row.nspname as string,
    name: row.relname as string,
    isPartitioned: row.relkind === "p",
    isVisible: row.is_visible === "t",
  }));
  const matches = namesLike(wanted, candidates);
  if (matches.length === 0)
    throw server.address.problem(`there is no table ${quoteTableName(wanted)} in this database`);
  const found = matches.length === 1 ? matches[0] : matches.find(({ isVisible }) => isVisible);
  if (!found) throw server.address.problem(`choose a table with --table: ${listNames(matches)}`);
  return found;
}

function describeEmpty(found: (TableName & { isPartitioned: boolean }) | undefined): string {
  if (!found) return "this database has no tables: name another at the end of the URL";
  const fault = found.isPartitioned ? "is partitioned, and has no partition that holds rows" : "is not a user's table";
  return `${quoteTableName(found)} ${fault}`;
}

/** The query passes over what is locked, but a lock that is taken while it runs makes it give up. */
async function takeRound(server: PostgresConnection, attempts = ATTEMPTS): Promise<Round> {
  const place = { file: server.address.label };
  try {
    const { rows, fields } = await server.client.query<Record<string, string | null>>(
      collectingQuery().split("\\watch")[0],
    );
    const read = sampleReader(
      fields.map(({ name }) => name),
      place,
    );
    const cellsOf = (row: Record<string, string | null>) => Object.values(row).map((value) => value ?? "");
    const samples = rows.map((row) => read(cellsOf(row), Number(row.collected_at), place));
    return new Map(samples.map((sample) => [JSON.stringify([sample.schema, sample.name]), sample]));
  } catch (error) {
    const wasLocked = (error as NodeJS.ErrnoException).code === "55P03";
    if (wasLocked && attempts > 1) return takeRound(server, attempts - 1);
    throw error instanceof InputError ? error : server.explain(error);
  }
}
