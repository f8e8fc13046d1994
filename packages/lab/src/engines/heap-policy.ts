import type { EnginePlugin } from "@mvcc-lab/core";
import { type AutovacuumPolicy, heapCleanupWith } from "@mvcc-lab/vacuum";
import { heapEngine } from "./built-in.js";

/** The heap engine under a name of its own, with another rule for when autovacuum takes up a table. */
export function heapWithAutovacuumPolicy(name: string, policy: AutovacuumPolicy): EnginePlugin {
  return { name, title: "heap, own autovacuum rule", storage: heapEngine.storage, cleanup: heapCleanupWith(policy) };
}
