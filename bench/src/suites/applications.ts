/** Two built-in workloads with their clients back to back: the model's pace against the real server's under `verify`. */
import { readFileSync } from "node:fs";
import { listWorkloads, type WorkloadDefinition } from "@mvcc-lab/lab";
import { verifyWorkload } from "@mvcc-lab/verify";
import { parse } from "yaml";
import { ENGINES } from "../account.js";
import { type Estimate, inTurns } from "../estimate.js";
import { howToName, SERVERS, urlOf } from "../peers/servers.js";
import { type Row, rate, speedUp } from "../report.js";
import { timeRun } from "../time-run.js";
import type { Suite } from "./suite.js";

const TARGET = 5;

/** By client. Those not named go by the clock, and are left out: both sides must do the same work. */
const TRANSACTIONS: Record<string, Record<string, number>> = {
  tpcc: { terminals: 24_000 },
  "job-queue": { producers: 24_000, workers: 28_800 },
};

function backToBack(name: string, file: string, size: number): WorkloadDefinition {
  const workload: WorkloadDefinition = parse(readFileSync(file, "utf8"));
  const clients = (workload.clients ?? []).flatMap(({ name: client = "", connections = 1, script }) => {
    const transactions = Math.ceil((TRANSACTIONS[name][client] * size) / connections);
    return client in TRANSACTIONS[name] ? { name: client, connections, transactions, script } : [];
  });
  return { name, variables: workload.variables, setup: workload.setup, clients };
}

/** Microseconds a transaction. */
async function timeVerified(workload: WorkloadDefinition, flag: string, url: string): Promise<Estimate> {
  const [{ elapsedSeconds, figures }] = (await verifyWorkload(workload, { [flag]: url })).comparisons;
  return { mean: (elapsedSeconds * 1e6) / Number(figures.find(({ name }) => name === "transactions")?.real) };
}

export const applications: Suite = async function* (options) {
  const rows: Row[] = [];
  const skipped = new Set<string>();
  for (const { name, file } of listWorkloads().filter(({ name }) => name in TRANSACTIONS)) {
    const workload = backToBack(name, file, options.size);
    for (const engine of ENGINES) {
      const server = SERVERS[engine];
      const url = urlOf(server, options);
      if (!url) skipped.add(howToName(server));
      const { modelUs, serverUs } = await inTurns(options.rounds, {
        modelUs: () => timeRun(engine, workload),
        serverUs: async () => (url ? timeVerified(workload, server.flag, url) : undefined),
      });
      const comparison = url && { server: rate(serverUs), ratio: speedUp(serverUs, modelUs, TARGET) };
      rows.push({ name: `${name}, ${engine}`, figures: { model: rate(modelUs), ...comparison } });
    }
  }
  yield { title: "Applications against the real servers", rows, skipped: [...skipped] };
};
