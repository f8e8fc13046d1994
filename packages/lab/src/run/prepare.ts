import { DEFAULT_HARDWARE, type EnginePlugin } from "@mvcc-lab/core";
import type { LeftOut } from "@mvcc-lab/sql";
import { Database } from "../engines/database.js";
import { groupBy } from "../group-by.js";
import { InputError, lineOf, withoutLine } from "../input/input-error.js";
import type { ScriptLine } from "../script/parse.js";
import { ScriptPlayer } from "../script/player.js";
import type { LoadedWorkload } from "../workload/load.js";
import { toMicroseconds } from "../workload/schema.js";
import { compileSchema } from "../workload/schema-files.js";
import { compileSetup } from "../workload/setup.js";

/** A database with the workload's schema and setup loaded and written out, so that none of it is counted in the run. */
export function prepareDatabase(
  plugin: EnginePlugin,
  peers: readonly EnginePlugin[],
  { definition, setupOrigin, skipsCheckpoint }: LoadedWorkload,
): { database: Database; notices: string[]; leftOut: LeftOut[] } {
  const { machine, seed, events, settings, setup, variables } = definition;
  const lines = compileSetup(setup, setupOrigin, variables);
  const hardware = {
    cores: machine.cores,
    readLatencyUs: toMicroseconds(machine.read_latency),
    writeLatencyUs: toMicroseconds(machine.write_latency),
    iops: machine.iops ?? DEFAULT_HARDWARE.iops,
    flushLatencyUs: toMicroseconds(machine.flush_latency),
    roundTripUs: toMicroseconds(machine.round_trip),
  };
  const canCrash = events.some(({ kind }) => kind === "crash") || /\bcrash\b/i.test(setup);
  const database = new Database(plugin, {
    machine: { hardware, seed, canCrash },
    settings: settings[plugin.name],
    peers,
  });

  const schemas = (definition.schema ?? []).map((file) => {
    return playToEnd(database, compileSchema(file, definition), "schema", file.file);
  });
  const setupPlayer = playToEnd(database, lines, "setup", setupOrigin.file);

  database.machine.spawn("setup", function* (process) {
    yield* database.maintenance.settle?.(process) ?? [];
    if (!skipsCheckpoint) yield* database.engine.checkpoint();
  });
  database.machine.scheduler.runUntilBlocked();
  const notices = [...condense(schemas.flatMap(noticesOf)), ...noticesOf(setupPlayer)];
  return { database, notices, leftOut: [...schemas, setupPlayer].flatMap(({ leftOut }) => leftOut) };
}

/** What is left out has a list of its own. */
const noticesOf = ({ steps, leftOut }: ScriptPlayer): string[] => {
  const listed = new Set(leftOut.map(({ effect }) => effect));
  return steps
    .flatMap(({ notices = [] }) => notices)
    .filter((notice) => !listed.has(notice.split(" is left out: ")[1]));
};

/** A schema draws the same notice for many objects. Those that differ only in names and numbers stand once. */
function condense(notices: readonly string[]): string[] {
  const alike = groupBy(notices, (notice) => notice.replace(/"[^"]*"|\([^)]*\)|\S*[_.\d]\S*/g, ""));
  return alike.map(([first, ...more]) => (more.length > 0 ? `${first} (and ${more.length} more like it)` : first));
}

/** On connections of its own, so that what it sets ends with it. */
function playToEnd(database: Database, lines: readonly ScriptLine[], part: string, file: string): ScriptPlayer {
  const player = new ScriptPlayer(database);
  const refuse = (cause: string, line: number | undefined) =>
    new InputError(`${part} on ${database.plugin.name}: ${cause}`, { file, line });
  for (const line of lines) {
    const { error, blocked } = player.play(line);
    if (error) throw refuse(withoutLine(error.message), (part === "schema" && lineOf(error.message)) || line.line);
    if (blocked) throw refuse("this statement waits for a lock", line.line);
  }
  const last = lines.at(-1);
  // On MySQL a schema change would have committed, even with autocommit off.
  const wouldHaveCommitted = last?.syntax === "mysql" && part === "schema" && !/^(insert|replace)\b/i.test(last.sql);
  if (wouldHaveCommitted && player.busySessions().length > 0) player.play({ ...last, sql: "commit" });
  if (player.busySessions().length > 0) throw refuse("it ends inside a transaction", last?.line);
  player.close();
  return player;
}
