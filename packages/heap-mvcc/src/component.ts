import { type Component, type Machine, type RowExpressions, type Settings, TOKENS } from "@mvcc-lab/core";
import { ContainerModule, type ServiceIdentifier } from "@mvcc-lab/core/wiring";
import { HeapEngine } from "./engine.js";
import { HEAP_METRICS } from "./metrics.js";
import { HEAP_SETTINGS } from "./settings.js";

/** The same object as `TOKENS.engine`, for a cleanup policy that needs more than the contract. */
export const HEAP_ENGINE = Symbol.for("mvcc-lab.heap.engine") as ServiceIdentifier<HeapEngine>;

export const heapStorage: Component = {
  settings: HEAP_SETTINGS,
  metrics: HEAP_METRICS,
  module: new ContainerModule(({ bind }) => {
    bind(HEAP_ENGINE)
      .toResolvedValue(
        (machine: Machine, settings: Settings, expressions: RowExpressions) =>
          new HeapEngine(machine, settings, expressions),
        [TOKENS.machine, TOKENS.settings, TOKENS.expressions],
      )
      .inSingletonScope();
    bind(TOKENS.engine)
      .toResolvedValue((engine: HeapEngine) => engine, [HEAP_ENGINE])
      .inSingletonScope();
  }),
};
