// What the throwaway servers of .ci/servers spend on a workload. Linux only.
import { readFileSync } from "node:fs";
import { verifyWorkload } from "@mvcc-lab/verify";
import mysql from "mysql2/promise";

const { env } = process;
const SERVERS = {
  heap: { pid: env.MVCC_LAB_TEST_POSTGRES_PID, url: { postgres: env.MVCC_LAB_TEST_POSTGRES } },
  undo: { pid: env.MVCC_LAB_TEST_MYSQL_PID, url: { mysql: env.MVCC_LAB_TEST_MYSQL } },
};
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

async function measure({ pid, url }, workload) {
  const readings = [];
  // A backend that ends between the reading of its parent and its own is missed, but only once.
  const read = () => readings.push(Math.max(processorUs(pid), processorUs(pid), processorUs(pid)));
  const { comparisons } = await verifyWorkload(workload, { ...url, settings: NO_FLUSH, onProgress: read });
  const [{ settings, figures }] = comparisons;
  const perSecond = figures.find(({ name }) => name === "transactionsPerSecond").real;
  // The last two stages are the run and the dropping of its tables.
  return { processorUs: readings.at(-1) - readings.at(-2), perSecond, settings };
}

/** One round: each workload on one server and then on the other, so that both meet the same neighbours. */
export async function measureRound(workloads) {
  if (!SERVERS.undo.pid) throw new Error("run this under .ci/servers");
  const admin = await mysql.createConnection(SERVERS.undo.url.mysql);
  await admin.query("set global innodb_flush_log_at_trx_commit = 0");
  await admin.end();
  const round = {};
  for (const [name, workload] of Object.entries(workloads)) {
    console.error(name);
    round[name] = { heap: await measure(SERVERS.heap, workload), undo: await measure(SERVERS.undo, workload) };
  }
  return round;
}
