/* Runs under .ci/servers: `measure.js TRIAL ENGINE` prints what the throwaway server did, as JSON. */
import { verifyWorkload } from "@mvcc-lab/verify";
import pg from "pg";
import type { Recording } from "./recordings.js";
import { type Engine, fingerprintOf, workloadOf } from "./trial.js";
import { TRIALS, type TrialName } from "./trials.js";

const [name, engine] = process.argv.slice(2) as [TrialName, Engine];
// Its neighbours may be loading their tables.
const url = (variable: string) => `${process.env[variable]}?connect_timeout=60`;
const target = engine === "heap" ? { postgres: url("MVCC_LAB_TEST_POSTGRES") } : { mysql: url("MVCC_LAB_TEST_MYSQL") };
/** A new cluster's first autovacuum round logs some 300 kB for the catalogs, which would count as the workload's. */
async function tidyCatalogs(address: string): Promise<void> {
  for (const database of ["postgres", "template1"]) {
    const client = new pg.Client(new URL(database, address).href);
    await client.connect();
    await client.query("vacuum analyze");
    await client.end();
  }
}

if (target.postgres) await tidyCatalogs(target.postgres);
const { comparisons } = await verifyWorkload(workloadOf(TRIALS[name]), target);
const [{ server, settings, figures }] = comparisons;
const recording: Recording = {
  fingerprint: fingerprintOf(TRIALS[name], engine),
  server,
  settings,
  figures: Object.fromEntries(figures.flatMap(({ name, real }) => (real === null ? [] : [[name, real]]))),
};
console.log(JSON.stringify(recording));
