import { type Component, type Machine, type Settings, TOKENS } from "@mvcc-lab/core";
import { ContainerModule } from "@mvcc-lab/core/wiring";
import { UNDO_ENGINE, type UndoEngine } from "@mvcc-lab/undo-mvcc";
import { PurgeCoordinator } from "./purge-coordinator.js";
import { PURGE_SETTINGS } from "./settings.js";

export const undoCleanup: Component = {
  module: new ContainerModule(({ bind }) => {
    bind(TOKENS.maintenance)
      .toResolvedValue(
        (machine: Machine, engine: UndoEngine, settings: Settings) =>
          new PurgeCoordinator(machine, engine.purge, settings.of(PURGE_SETTINGS)),
        [TOKENS.machine, UNDO_ENGINE, TOKENS.settings],
      )
      .inSingletonScope();
  }),
  settings: PURGE_SETTINGS,
  metrics: {},
};
