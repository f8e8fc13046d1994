#!/usr/bin/env node
// record-io.mjs WORKLOAD.yaml: plays it through pgbench and prints a line for timed/io.jsonl, from pg_stat_io.
// PGPORT names a throwaway PostgreSQL 18 on this host, started with the workload's shared_buffers. It is wiped.
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { parse } from "yaml";

const TOLERANCE = 10;
/** A hundred pages: the server also reads and writes its catalog. */
const SLACK = 100 * 8192;
const TOTALS = `
  select sum(read_bytes) as "pageReadBytes", sum(write_bytes) as "pageWriteBytes",
    sum(write_bytes) filter (where backend_type = 'checkpointer') as "checkpointWriteBytes",
    sum(write_bytes) filter (where backend_type = 'background writer') as "backgroundWriteBytes",
    sum(write_bytes) filter (where backend_type !~ 'checkpointer|background writer') as "evictionWriteBytes",
    pg_current_wal_insert_lsn() - '0/0' as "logBytes"
  from pg_stat_io where object = 'relation'`;

const [file] = process.argv.slice(2);
if (!file || !process.env.PGPORT) throw new Error("usage: PGPORT=N record-io.mjs WORKLOAD.yaml");
const workload = parse(readFileSync(file, "utf8"));
const seconds = Number.parseInt(workload.duration, 10);
const folder = mkdtempSync(join(tmpdir(), "record-io-"));
const db = new pg.Client({ host: "127.0.0.1", user: "postgres" });
const one = async (sql) => (await db.query(sql)).rows[0];

async function setUp() {
  const { shared_buffers: wanted, ...settings } = workload.settings.heap;
  if ((await one("show shared_buffers")).shared_buffers !== wanted) throw new Error(`shared_buffers is not ${wanted}`);
  await db.query("alter system reset all");
  for (const [name, value] of Object.entries(settings)) await db.query(`alter system set ${name} = '${value}'`);
  await db.query("select pg_reload_conf(); drop schema public cascade; create schema public");
  // The model starts after a checkpoint, which also restarts the server's timer for the next.
  for (const sql of [...workload.setup.trim().split("\n"), "checkpoint"]) {
    await db.query(sql);
    await db.query("select pg_stat_force_next_flush()");
  }
}

async function play({ name, script, start = "0s", connections = 1, rate, transactions }) {
  const [path, startSeconds] = [join(folder, name), Number.parseInt(start, 10)];
  writeFileSync(path, script);
  await sleep(startSeconds * 1000);
  const length = transactions ? ["-t", transactions] : ["-T", seconds - startSeconds, "-R", rate];
  const args = ["-n", "-h", "127.0.0.1", "-U", "postgres", "-M", "prepared", "-c", connections, ...length, "-f", path];
  await promisify(execFile)("pgbench", [...args.map(String), "postgres"]);
}

await db.connect();
try {
  await setUp();
  const before = await sleep(300).then(() => one(TOTALS));
  await Promise.all(workload.clients.map(play));
  const after = await sleep(200).then(() => one(TOTALS));
  const figures = Object.keys(after).map((name) => {
    return { name, value: after[name] - before[name], tolerance: TOLERANCE, slack: SLACK };
  });
  const head = { name: `timed-${workload.name}`, engine: "heap", workload: `../workloads/${basename(file)}` };
  console.log(JSON.stringify({ ...head, figures }));
} finally {
  rmSync(folder, { recursive: true });
  await db.end();
}
