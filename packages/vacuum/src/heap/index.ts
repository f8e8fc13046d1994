import { type Component, type Settings, TOKENS } from "@mvcc-lab/core";
import { ContainerModule } from "@mvcc-lab/core/wiring";
import { HEAP_ENGINE, type HeapEngine } from "@mvcc-lab/heap-mvcc";
import { HeapMaintenance } from "./maintenance.js";
import { VACUUM_METRICS } from "./metrics.js";
import { AUTOVACUUM_POLICY, type AutovacuumPolicy, thresholdPolicy } from "./policy.js";
import { VACUUM_SETTINGS } from "./settings.js";

export { AUTOVACUUM_POLICY, type AutovacuumPolicy, type TableFacts, thresholdPolicy } from "./policy.js";

/** The heap's VACUUM and autovacuum, with another rule for when a table needs them. */
export function heapCleanupWith(policy: AutovacuumPolicy): Component {
  const module = new ContainerModule(({ bind }) => {
    bind(AUTOVACUUM_POLICY).toConstantValue(policy);
    bind(TOKENS.maintenance)
      .toResolvedValue(
        (engine: HeapEngine, settings: Settings, bound: AutovacuumPolicy) =>
          new HeapMaintenance(engine, settings, bound),
        [HEAP_ENGINE, TOKENS.settings, AUTOVACUUM_POLICY],
      )
      .inSingletonScope();
  });
  return { module, settings: VACUUM_SETTINGS, metrics: VACUUM_METRICS };
}

export const heapCleanup: Component = heapCleanupWith(thresholdPolicy);
