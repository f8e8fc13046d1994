import { type Component, TOKENS } from "@mvcc-lab/core";
import { ContainerModule, type ServiceIdentifier } from "@mvcc-lab/core/wiring";
import { UndoEngine } from "./engine.js";
import { UNDO_METRICS } from "./metrics.js";
import { UNDO_SETTINGS } from "./settings.js";

export type { UndoEngine } from "./engine.js";
export type { PurgeSystem } from "./purge/purge-system.js";
export { type UndoAddress, undoPageOf } from "./undo/undo-address.js";

/** The same object as `TOKENS.engine`, for a cleanup policy that needs its purge steps. */
export const UNDO_ENGINE = Symbol.for("mvcc-lab.undo-engine") as ServiceIdentifier<UndoEngine>;

export const undoStorage: Component = {
  module: new ContainerModule(({ bind }) => {
    bind(UNDO_ENGINE)
      .toResolvedValue(
        (machine, settings, expressions) => new UndoEngine(machine, settings, expressions),
        [TOKENS.machine, TOKENS.settings, TOKENS.expressions],
      )
      .inSingletonScope();
    bind(TOKENS.engine)
      .toResolvedValue((engine: UndoEngine) => engine, [UNDO_ENGINE])
      .inSingletonScope();
  }),
  settings: UNDO_SETTINGS,
  metrics: UNDO_METRICS,
};
