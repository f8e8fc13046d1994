import type { EnginePlugin, SettingDefinitions } from "@mvcc-lab/core";
import { heapStorage } from "@mvcc-lab/heap-mvcc";
import { undoStorage } from "@mvcc-lab/undo-mvcc";
import { heapCleanup, undoCleanup } from "@mvcc-lab/vacuum";

export const heapEngine: EnginePlugin = {
  name: "heap",
  title: "PostgreSQL 18 heap",
  storage: heapStorage,
  cleanup: heapCleanup,
};

export const undoEngine: EnginePlugin = {
  name: "undo",
  title: "InnoDB undo log",
  storage: undoStorage,
  cleanup: undoCleanup,
};

export const BUILT_IN_ENGINES: readonly EnginePlugin[] = [heapEngine, undoEngine];

export const settingsOf = (plugin: EnginePlugin): SettingDefinitions => ({
  ...plugin.storage.settings,
  ...plugin.cleanup.settings,
});

/** The built-in engines and those chosen, whose settings a workload or script may name even if they do not run. */
export const knownEngines = (chosen: readonly EnginePlugin[]): EnginePlugin[] => [
  ...chosen,
  ...BUILT_IN_ENGINES.filter((builtIn) => !chosen.some((plugin) => plugin.name === builtIn.name)),
];
