// Fits the cost table to the processor time of both servers. Linux only:
//   .ci/servers node packages/verify/test/calibration/calibrate.js
import { readFileSync } from "node:fs";
import { DEFAULT_COSTS, priceUs, TOKENS } from "@mvcc-lab/core";
import { alignColumns, heapEngine, runWorkload, undoEngine } from "@mvcc-lab/lab";
import { verifyWorkload } from "@mvcc-lab/verify";
import { ContainerModule } from "inversify";
import { fcnnlsVector } from "ml-fcnnls";
import { Matrix } from "ml-matrix";
import mysql from "mysql2/promise";
import { WORKLOADS } from "./workloads.js";

const { MVCC_LAB_TEST_POSTGRES, MVCC_LAB_TEST_MYSQL, MVCC_LAB_TEST_POSTGRES_PID, MVCC_LAB_TEST_MYSQL_PID } =
  process.env;
if (!MVCC_LAB_TEST_MYSQL_PID) throw new Error("run this under .ci/servers");

const SERVERS = [
  { plugin: heapEngine, pid: MVCC_LAB_TEST_POSTGRES_PID, url: { postgres: MVCC_LAB_TEST_POSTGRES } },
  { plugin: undoEngine, pid: MVCC_LAB_TEST_MYSQL_PID, url: { mysql: MVCC_LAB_TEST_MYSQL } },
];
const UNITS = Object.keys(DEFAULT_COSTS);
/** No workload here compresses anything, so that is measured by itself. */
const FITTED = UNITS.filter((unit) => unit !== "bytesCompressed");
const CLOCK_TICK_US = 10_000;
/** The model pays for flushes apart, as waits. */
const NO_FLUSH = { synchronous_commit: "off", innodb_flush_log_at_trx_commit: 0 };

/** User and system time of a process, its threads and its children, living or not. */
function processorUs(pid) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];
    const ticks = fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
    return children.reduce((sum, child) => sum + processorUs(child), ticks * CLOCK_TICK_US);
  } catch {
    return 0;
  }
}

async function measureServer({ pid, url }, workload) {
  const readings = [];
  // A backend that ends between the reading of its parent and its own is missed, but only once.
  const read = () => readings.push(Math.max(processorUs(pid), processorUs(pid), processorUs(pid)));
  const { comparisons } = await verifyWorkload(workload, { ...url, settings: NO_FLUSH, onProgress: read });
  // The last two stages are the run and the dropping of its tables.
  return { realUs: readings.at(-1) - readings.at(-2), settings: comparisons[0].settings };
}

/** The model's units of work, without those of the setup. */
async function countWork({ plugin }, workload, settings) {
  const count = async (definition) => {
    let machine;
    const module = new ContainerModule((binder) => {
      binder.onActivation(TOKENS.engine, (context, engine) => {
        machine = context.get(TOKENS.machine);
        return engine;
      });
      return plugin.cleanup.module.load(binder);
    });
    await runWorkload(definition, {
      engines: [{ ...plugin, cleanup: { ...plugin.cleanup, module } }],
      settings,
    });
    return machine.work;
  };
  const [before, after] = [await count({ setup: workload.setup, duration: "1us" }), await count(workload)];
  return Object.fromEntries(UNITS.map((unit) => [unit, after[unit] - before[unit]]));
}

const admin = await mysql.createConnection(MVCC_LAB_TEST_MYSQL);
await admin.query("set global innodb_flush_log_at_trx_commit = 0");
await admin.end();

const points = [];
for (const [name, workload] of Object.entries(WORKLOADS)) {
  console.error(name);
  for (const server of SERVERS) {
    const { realUs, settings } = await measureServer(server, workload);
    points.push({ name, realUs, work: await countWork(server, workload, settings) });
  }
}

// Least squares on the relative error, with no negative price.
const shares = new Matrix(points.map(({ work, realUs }) => FITTED.map((unit) => work[unit] / realUs)));
const prices = fcnnlsVector(
  shares,
  points.map(() => 1),
).K.to1DArray();
const fitted = Object.fromEntries(FITTED.map((unit, at) => [unit, Number(prices[at].toPrecision(2))]));

const print = (rows) => console.log(`${alignColumns(rows, { alignsRight: (column) => column > 0 }).join("\n")}\n`);
print([
  ["µs for each of", "fitted", "in use"],
  ...FITTED.map((unit) => [unit, `${fitted[unit]}`, `${DEFAULT_COSTS[unit]}`]),
]);
print([
  ["", ...SERVERS.flatMap(({ plugin }) => [`${plugin.name}: real ms`, "in use / real"])],
  ...Object.keys(WORKLOADS).map((name) => [
    name,
    ...points
      .filter((point) => point.name === name)
      .flatMap(({ work, realUs }) => [`${realUs / 1000}`, (priceUs(work, DEFAULT_COSTS) / realUs).toFixed(2)]),
  ]),
]);
