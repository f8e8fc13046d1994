import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Component, didYouMean, type EnginePlugin } from "@mvcc-lab/core";
import { InputError } from "../input/input-error.js";
import { BUILT_IN_ENGINES } from "./built-in.js";
import { shareThisCopy } from "./same-copy.js";

/** A built-in engine's name, the path of a module whose default export is a plug-in, or a plug-in itself. */
export type EngineChoice = string | EnginePlugin;

export const DEFAULT_ENGINES: readonly string[] = BUILT_IN_ENGINES.map((plugin) => plugin.name);

export async function resolveEngines(choices: readonly EngineChoice[] = DEFAULT_ENGINES): Promise<EnginePlugin[]> {
  if (choices.length === 0) throw new InputError(`name at least one engine: ${DEFAULT_ENGINES.join(", ")}`);
  const plugins = await Promise.all(choices.map(resolveEngine));
  const repeated = plugins.find((plugin, at) => plugins.findIndex(({ name }) => name === plugin.name) < at);
  if (repeated) throw new InputError(`the engine "${repeated.name}" is named twice`);
  return plugins;
}

/** Where each engine that is not built in was loaded from, so that a result can say how to run it again. */
export function pluginPaths(
  choices: readonly EngineChoice[],
  plugins: readonly EnginePlugin[],
): Record<string, string> | undefined {
  const paths = choices.flatMap((choice, at) =>
    typeof choice === "string" && !DEFAULT_ENGINES.includes(choice) ? [[plugins[at].name, choice]] : [],
  );
  return paths.length > 0 ? Object.fromEntries(paths) : undefined;
}

async function resolveEngine(choice: EngineChoice): Promise<EnginePlugin> {
  if (typeof choice !== "string") return checkPlugin(choice, "the engine plug-in");
  const builtIn = BUILT_IN_ENGINES.find((plugin) => plugin.name === choice);
  if (builtIn) return builtIn;
  if (!/[./\\]/.test(choice) && !existsSync(choice)) {
    const hint = didYouMean(choice, DEFAULT_ENGINES) || `; give ${DEFAULT_ENGINES.join(", ")} or a plug-in's path`;
    throw new InputError(`unknown engine "${choice}"${hint}`);
  }
  return checkPlugin(await importDefault(choice), `the default export of ${choice}`);
}

async function importDefault(path: string): Promise<unknown> {
  shareThisCopy();
  try {
    // Unlike import, require.resolve finds the entry file of a folder.
    const entry = createRequire(import.meta.url).resolve(resolve(path));
    return (await import(pathToFileURL(entry).href)).default;
  } catch (error) {
    throw new InputError(`cannot load this engine plug-in: ${(error as Error).message.split("\n")[0]}`, { file: path });
  }
}

function checkPlugin(candidate: unknown, what: string): EnginePlugin {
  const plugin = (candidate ?? {}) as Partial<EnginePlugin>;
  const isComponent = (part?: Component) => Boolean(part?.module && part.settings && part.metrics);
  const missing = [
    typeof plugin.name !== "string" && "name",
    typeof plugin.title !== "string" && "title",
    !isComponent(plugin.storage) && "storage",
    !isComponent(plugin.cleanup) && "cleanup",
  ].filter(Boolean);
  if (missing.length > 0) throw new InputError(`${what} is not an engine: it lacks a valid ${missing.join(", ")}`);
  return plugin as EnginePlugin;
}
