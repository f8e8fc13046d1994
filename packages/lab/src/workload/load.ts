import { didYouMean, type EnginePlugin } from "@mvcc-lab/core";
import { InputError } from "../input/input-error.js";
import { checkConnections } from "../input/limits.js";
import { readText } from "../input/read-text.js";
import { compileProgram, type ScriptOrigin } from "../pgbench/program.js";
import { dialectOf } from "../script/dialect.js";
import { checkShape } from "./check.js";
import type { Duration, ResolvedClient, ResolvedWorkload, WorkloadDefinition } from "./definition.js";
import { applyOverrides, type Overrides } from "./overrides.js";
import { type CheckedWorkload, toMicroseconds } from "./schema.js";
import { readSchemaFiles, schemaDialect } from "./schema-files.js";
import { resolveSettings } from "./settings.js";
import { compileSetup } from "./setup.js";
import { openWorkload, type Path, pathFrom, type WorkloadSource } from "./source.js";

/** A workload that is ready to run. Plain data, so that it can go to a worker thread. */
export interface LoadedWorkload {
  readonly definition: ResolvedWorkload;
  readonly setupOrigin: ScriptOrigin;
  readonly clientOrigins: readonly ScriptOrigin[];
  /** Leaves the setup's pages dirty, as they are on a real server that may not be told to checkpoint. */
  readonly skipsCheckpoint?: boolean;
}

/** Reads and checks all that can be checked without a database. Throws an InputError for the first fault. */
export function loadWorkload(
  workload: string | WorkloadDefinition,
  engines: readonly EnginePlugin[],
  overrides: Overrides = {},
): LoadedWorkload {
  const written = openWorkload(workload);
  const source = applyOverrides(written, overrides);
  const checked = checkShape(source.data, source.placeOf);
  const clients = checked.clients.map((_, at) => resolveClient(checked, at, source));
  const schema = readSchemaFiles(checked, source);
  const definition: ResolvedWorkload = {
    format: 1,
    name: checked.name ?? source.defaultName,
    description: checked.description.trim(),
    duration: checked.duration,
    seed: checked.seed,
    variables: checked.variables,
    settings: resolveSettings(checked.settings, source.engineSettings, engines, source.placeOf),
    machine: checked.machine,
    ...(schema.length > 0 && { schema }),
    ...(checked.dialect && { dialect: checked.dialect }),
    setup: checked.setup,
    clients: clients.map(({ client }) => client),
    holders: checked.holders.map(({ kind, name = kind, ...span }, at) => {
      checkSpan(span, ["holders", at], source);
      return { kind, name, ...span };
    }),
    events: checked.events,
    background_xid_rate: checked.background_xid_rate,
    ...(checked.background_multixacts && { background_multixacts: checked.background_multixacts }),
  };
  if (clients.length === 0 && (definition.duration === undefined || (definition.setup === "" && schema.length === 0))) {
    throw new InputError("the workload needs clients, or a setup and a duration", source.placeOf(["clients"]));
  }
  checkVariablesAreUsed(Object.keys(overrides.variables ?? {}), written, definition);
  const hints = { stated: checked.dialect, otherwise: schema.map((file) => schemaDialect(file, definition)).at(0) };
  const loaded = {
    definition,
    setupOrigin: { ...source.originOf(["setup"]), syntax: dialectOf(definition.setup, hints) },
    clientOrigins: clients.map(({ client, origin }) => ({ ...origin, syntax: dialectOf(client.script, hints) })),
  };
  compileSetup(definition.setup, loaded.setupOrigin, definition.variables);
  for (const [at, { client }] of clients.entries())
    compileProgram(client.script, loaded.clientOrigins[at], definition.variables);
  return loaded;
}

function resolveClient(
  workload: CheckedWorkload,
  at: number,
  source: WorkloadSource,
): { client: ResolvedClient; origin: ScriptOrigin } {
  const { name = `client${at + 1}`, file, script, ...timing } = workload.clients[at];
  const path = ["clients", at];
  const refuse = (cause: string, key = "") =>
    new InputError(`client "${name}" ${cause}`, source.placeOf([...path, key]));
  if (workload.clients.slice(0, at).some((other) => other.name === name)) throw refuse("is named twice", "name");
  if (workload.duration === undefined && timing.transactions === undefined && timing.stop === undefined) {
    throw refuse('would never end: give the workload a "duration", or the client "transactions" or "stop"');
  }
  const connections = workload.clients.slice(0, at + 1).reduce((sum, client) => sum + client.connections, 0);
  checkConnections(connections, source.placeOf([...path, "connections"]));
  checkSpan(timing, path, source);
  if (file === undefined) {
    if (script === undefined) throw refuse('needs a "script" or a "file"');
    return { client: { name, ...timing, script }, origin: source.originOf([...path, "script"]) };
  }
  if (script !== undefined) throw refuse('has both a "script" and a "file"', "file");
  const scriptFile = pathFrom(source, file);
  try {
    const client = { name, ...timing, script: readText(scriptFile) };
    return { client, origin: { file: scriptFile, line: 1, spansLines: true } };
  } catch (error) {
    throw refuse(`cannot read ${(error as Error).message}`, "file");
  }
}

function checkSpan({ start, stop }: { start: Duration; stop?: Duration }, path: Path, source: WorkloadSource): void {
  if (stop === undefined || toMicroseconds(stop) > toMicroseconds(start)) return;
  throw new InputError(`"stop" (${stop}) must come after "start" (${start})`, source.placeOf([...path, "stop"]));
}

/** A misspelt `-D` would otherwise change nothing, silently. */
function checkVariablesAreUsed(names: readonly string[], written: WorkloadSource, resolved: ResolvedWorkload): void {
  const declared = Object.keys((written.data as WorkloadDefinition).variables ?? {});
  const texts = JSON.stringify([{ ...(written.data as WorkloadDefinition), schema: undefined }, resolved.clients]);
  const referenced = [...texts.matchAll(/:([\p{L}_][\p{L}\d_]*)/gu)].map((match) => match[1]);
  // These two take it without naming it.
  if (/(hash\w*|permute)\s*\(/i.test(texts)) referenced.push("default_seed");
  const unused = names.find((name) => !declared.includes(name) && !referenced.includes(name));
  if (unused === undefined) return;
  const hint = didYouMean(unused, declared) || (declared.length > 0 ? `; it has ${declared.join(", ")}` : "");
  throw new InputError(`the workload has no variable "${unused}"${hint}`, { file: "-D" });
}
