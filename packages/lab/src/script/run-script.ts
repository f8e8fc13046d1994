import { loadParser, type Syntax } from "@mvcc-lab/sql";
import { Database } from "../engines/database.js";
import { type EngineChoice, resolveEngines } from "../engines/resolve.js";
import { dialectOf } from "./dialect.js";
import { MAIN_SESSION, parseScript } from "./parse.js";
import { ScriptPlayer, type Step } from "./player.js";

export interface ScriptOptions {
  /** By default `heap` and `undo`. */
  readonly engines?: readonly EngineChoice[];
  /** By default it is told from the script. */
  readonly dialect?: Syntax;
}

export interface ScriptResult {
  readonly engine: string;
  readonly steps: Step[];
}

/** Plays a script on a fresh database of each engine. A statement that fails is recorded in its step, not thrown. */
export async function runScript(text: string, options: ScriptOptions = {}): Promise<ScriptResult[]> {
  const [peers] = await Promise.all([resolveEngines(options.engines), loadParser()]);
  const lines = parseScript(text, MAIN_SESSION, dialectOf(text, { stated: options.dialect }));
  return peers.map((plugin) => {
    const player = new ScriptPlayer(new Database(plugin, { peers }));
    for (const line of lines) player.play(line);
    return { engine: plugin.name, steps: player.steps };
  });
}
