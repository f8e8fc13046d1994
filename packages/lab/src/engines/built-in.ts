import { type EnginePlugin, SERVER_VERSION, type SettingDefinitions, type SettingValue } from "@mvcc-lab/core";
import { heapStorage } from "@mvcc-lab/heap-mvcc";
import { undoStorage } from "@mvcc-lab/undo-mvcc";
import { heapCleanup, undoCleanup } from "@mvcc-lab/vacuum";

const heapTitle = (version: SettingValue) => `PostgreSQL ${version} heap`;

export const heapEngine: EnginePlugin = {
  name: "heap",
  title: heapTitle(heapStorage.settings[SERVER_VERSION].default),
  titleOf: heapTitle,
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

/** With the version that the settings choose. */
export function titleWith(plugin: EnginePlugin, settings: Readonly<Record<string, SettingValue>> = {}): string {
  const version = settings[SERVER_VERSION];
  // A plug-in that is made from a copy of another keeps the title that it gave itself.
  const isOwn = plugin.titleOf?.(Number(settingsOf(plugin)[SERVER_VERSION]?.default)) === plugin.title;
  return (isOwn && version !== undefined && plugin.titleOf?.(Number(version))) || plugin.title;
}

/** The built-in engines and those chosen, whose settings a workload or script may name even if they do not run. */
export const knownEngines = (chosen: readonly EnginePlugin[]): EnginePlugin[] => [
  ...chosen,
  ...BUILT_IN_ENGINES.filter((builtIn) => !chosen.some((plugin) => plugin.name === builtIn.name)),
];
