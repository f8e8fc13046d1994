// Does the predicted gain appear? Runs a table on a real server while psql collects its statistics, gives them to `tune`,
// runs the table again with the advice applied, and prints prediction and measurement in Markdown.
// It takes a quarter of an hour, and needs psql and a throwaway server with an autovacuum_naptime of a few seconds.
// After a build: MVCC_LAB_TEST_POSTGRES=URL node packages/tune/test/real-server.mjs
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { formatBytes, formatCount } from "@mvcc-lab/lab";
import { collectingQuery, formatTuning, tune } from "@mvcc-lab/tune";
import pg from "pg";

const ROWS = 200_000;
const SECONDS = 420;
const SAMPLE_SECONDS = 5;
const TRANSACTIONS_PER_SECOND = 50;
/** Each transaction inserts, updates and deletes this many rows. */
const BATCH = 10;
const SCHEMA = `tune_demo_${process.pid}`;
const TABLE = `${SCHEMA}.orders`;

const url = process.env.MVCC_LAB_TEST_POSTGRES;
if (!url) throw new Error("MVCC_LAB_TEST_POSTGRES must name a throwaway server");
const client = new pg.Client(url);
const newRows = (from, to) =>
  `insert into ${TABLE} select n, now(), 0, repeat('x', 120) from generate_series(${from}, ${to}) as n`;

async function load(advice) {
  await client.query(`drop table if exists ${TABLE};
    create table ${TABLE} (id bigint, placed timestamptz, status int, note text); ${advice}
    ${newRows(1, ROWS)}; alter table ${TABLE} add primary key (id); create index on ${TABLE} (placed)`);
  // The load must reach the statistics before the vacuum, or it would be counted on top of what that finds.
  await client.query("select pg_stat_force_next_flush()");
  await client.query(`vacuum (freeze, analyze) ${TABLE}`);
  await client.query("checkpoint");
}

async function sample() {
  const { rows } =
    await client.query(`select extract(epoch from now()) as seconds, n_dead_tup as dead, n_tup_upd as updates,
      n_tup_hot_upd as hot, autovacuum_count as vacuums, pg_current_wal_insert_lsn() - '0/0' as wal,
      pg_relation_size(relid) as heap, pg_indexes_size(relid) as indexes
    from pg_stat_user_tables where relid = '${TABLE}'::regclass`);
  return Object.fromEntries(Object.entries(rows[0]).map(([name, value]) => [name, Number(value)]));
}

/** Like `tune`, it leaves out the first third, and counts from the end of one vacuum to the end of another. */
async function drive() {
  const samples = [];
  const startMs = Date.now();
  for (let done = 0; done < SECONDS * TRANSACTIONS_PER_SECOND; done++) {
    await sleep(Math.max(0, startMs + (1000 * done) / TRANSACTIONS_PER_SECOND - Date.now()));
    const oldest = done * BATCH + 1;
    const picked = Array.from({ length: BATCH }, () => oldest + Math.floor(Math.random() * ROWS));
    await client.query(`${newRows(oldest + ROWS, oldest + ROWS + BATCH - 1)};
      update ${TABLE} set status = status + 1 where id in (${picked});
      delete from ${TABLE} where id between ${oldest} and ${oldest + BATCH - 1}`);
    if (done % TRANSACTIONS_PER_SECOND === 0) samples.push(await sample());
  }
  const settled = samples.slice(SECONDS / 3);
  const ends = settled.filter((each, at) => at > 0 && each.vacuums > settled[at - 1].vacuums);
  const growth = (name) => ends.at(-1)[name] - ends[0][name];
  return {
    tableBytes: settled.at(-1).heap,
    indexBytes: settled.at(-1).indexes,
    peakDeadTuples: Math.max(...settled.map(({ dead }) => dead)),
    hotShare: growth("hot") / growth("updates"),
    vacuumsPerDay: (86_400 * growth("vacuums")) / growth("seconds"),
    walBytesPerDay: (86_400 * growth("wal")) / growth("seconds"),
  };
}

async function driveAndCollect(statsFile) {
  const psql = spawn("psql", ["-X", "--csv", "-o", statsFile, url], { stdio: ["pipe", "ignore", "inherit"] });
  psql.stdin.end(collectingQuery().replace(/\\watch \d+/, `\\watch ${SAMPLE_SECONDS}`));
  try {
    return await drive();
  } finally {
    psql.kill("SIGINT");
    await once(psql, "close");
  }
}

const FIGURES = [
  ["table size", "tableBytes", formatBytes],
  ["index size", "indexBytes", formatBytes],
  ["peak dead tuples", "peakDeadTuples", formatCount],
  ["HOT share", "hotShare", (share) => `${Math.round(100 * share)}%`],
  ["vacuums a day", "vacuumsPerDay", formatCount],
  ["WAL a day", "walBytesPerDay", formatBytes],
];

await client.connect();
await client.query(`create schema ${SCHEMA}`);
try {
  const statsFile = join(mkdtempSync(join(tmpdir(), "mvcc-lab-")), "stats.csv");
  await load("");
  const before = await driveAndCollect(statsFile);
  const result = await tune({ statsFile, table: TABLE, duration: SECONDS });
  console.log(`mvcc-lab tune --stats ${statsFile} --table ${TABLE} --duration ${SECONDS}s\n\n${formatTuning(result)}`);
  if (!result.advice || /SYSTEM/.test(result.advice.sql)) throw new Error("expected advice for the table alone");
  await load(result.advice.sql);
  const after = await drive();
  const outcomes = [result.before, before, result.advice.after, after];
  console.log(
    "| | before, predicted | before, real | after, predicted | after, real |\n| --- | --- | --- | --- | --- |",
  );
  for (const [label, name, format] of FIGURES) {
    console.log(`| ${label} | ${outcomes.map((outcome) => format(outcome[name])).join(" | ")} |`);
  }
} finally {
  await client.query(`drop schema ${SCHEMA} cascade`);
  await client.end();
}
