import type { EnginePlugin } from "@mvcc-lab/core";
import { Database } from "../engines/database.js";
import { InputError, withoutLine } from "../input/input-error.js";
import { ScriptPlayer } from "../script/player.js";
import type { LoadedWorkload } from "../workload/load.js";
import { toMicroseconds } from "../workload/schema.js";
import { compileSetup } from "../workload/setup.js";

/** A database with the workload's setup done and written out, so that none of it is counted in the run. */
export function prepareDatabase(
  plugin: EnginePlugin,
  peers: readonly EnginePlugin[],
  { definition, setupOrigin, skipsCheckpoint }: LoadedWorkload,
): { database: Database; notices: string[] } {
  const { machine, seed, events, settings, setup, variables } = definition;
  const lines = compileSetup(setup, setupOrigin, variables);
  const hardware = {
    cores: machine.cores,
    readLatencyUs: toMicroseconds(machine.read_latency),
    writeLatencyUs: toMicroseconds(machine.write_latency),
    flushLatencyUs: toMicroseconds(machine.flush_latency),
    roundTripUs: toMicroseconds(machine.round_trip),
  };
  const canCrash = events.some(({ kind }) => kind === "crash") || /\bcrash\b/i.test(setup);
  const database = new Database(plugin, {
    machine: { hardware, seed, canCrash },
    settings: settings[plugin.name],
    peers,
  });

  const player = new ScriptPlayer(database);
  const refuse = (cause: string, line: number | undefined) =>
    new InputError(`setup on ${plugin.name}: ${cause}`, { file: setupOrigin.file, line });
  for (const line of lines) {
    const { error, blocked } = player.play(line);
    if (error) throw refuse(withoutLine(error.message), line.line);
    if (blocked) throw refuse("this statement waits for a lock", line.line);
  }
  if (player.busySessions().length > 0) throw refuse("it ends inside a transaction", lines.at(-1)?.line);
  player.close();

  if (!skipsCheckpoint) database.machine.spawn("setup", () => database.engine.checkpoint());
  database.machine.scheduler.runUntilBlocked();
  return { database, notices: player.steps.flatMap(({ notices = [] }) => notices) };
}
