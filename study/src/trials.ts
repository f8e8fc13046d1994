import { fileURLToPath } from "node:url";
import type { ClientDefinition, ResolvedWorkload } from "@mvcc-lab/lab/toolkit";
import type { Trial } from "./trial.js";

export const JOBS = 3000;
const PRODUCERS = 4;

const own = (name: string) => fileURLToPath(new URL(`../workloads/${name}.yaml`, import.meta.url));

/** Keeps one client, for the whole run, and adds others. */
const only =
  (name: string, ...others: ClientDefinition[]) =>
  ({ clients }: ResolvedWorkload) => ({
    clients: [
      ...clients.filter((client) => client.name === name).map((client) => ({ ...client, start: 0 })),
      ...others,
    ],
  });

const reader = (query: string, start: number, seconds: number): ClientDefinition => ({
  name: "report",
  start,
  transactions: 1,
  script: `begin isolation level repeatable read;\n${query};\n\\sleep ${seconds} s\n${query};\ncommit;`,
});

/** Makes exactly `JOBS`, so that a figure can be divided by them. */
const queue = (...others: ClientDefinition[]): Trial => ({
  workload: "queue",
  variables: { rate: 150 },
  seconds: 22,
  change: ({ clients: [producers, workers] }) => ({
    clients: [{ ...producers, connections: PRODUCERS, transactions: JOBS / PRODUCERS }, workers, ...others],
  }),
});

const payments = { workload: "long-reader", seconds: 55 };
const documents = { workload: "documents", variables: { rate: 30 }, seconds: 20 };
const orders = { workload: own("foreign-keys"), seconds: 15 };

/** The longest come first, so that those which run side by side end together. */
export const TRIALS = {
  "io-bound": {
    workload: "io-bound",
    variables: { rows: 300_000, rate: 200 },
    seconds: 67,
    settings: {
      heap: { shared_buffers: "16MB", checkpoint_timeout: "30s" },
      // The default keeps more pages free than this pool has.
      undo: { innodb_buffer_pool_size: "16M", innodb_lru_scan_depth: 100 },
    },
  },
  "long-reader": { ...payments, change: only("payers", reader("select sum(balance) from account", 3, 45)) },
  "no-reader": { ...payments, change: only("payers") },
  "indexed-updates": { workload: "indexed-updates", variables: { rows: 25_000, rate: 400 }, seconds: 30 },
  tpcc: { workload: "tpcc", variables: { warehouses: 1, tps: 40 }, seconds: 30 },
  "document-views": { ...documents, change: only("viewers") },
  "document-edits": { ...documents, change: only("editors") },
  keys: { ...orders, change: only("buyers") },
  "no-keys": {
    ...orders,
    change: (workload) => ({ ...only("buyers")(workload), setup: workload.setup.replace(/ references \w+/g, "") }),
  },
  "parent-updates": { ...orders, change: only("cashiers") },
  "held-queue": queue(reader("select count(*) from job", 0, 60)),
  queue: queue(),
  commit: { workload: own("rollback"), variables: { rolls_back: 0 }, alone: true },
  rollback: { workload: own("rollback"), alone: true },
} satisfies Record<string, Trial>;

export type TrialName = keyof typeof TRIALS;
