import { setImmediate as nextTurn } from "node:timers/promises";
import { DEFAULT_COSTS } from "@mvcc-lab/core";
import type { EngineRun, Overrides, WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import { type LoadedWorkload, loadWorkload, Simulation, VERSION } from "@mvcc-lab/lab/toolkit";
import { loadParser } from "@mvcc-lab/sql";
import type { WorkloadComparison, WorkloadVerification } from "../contracts/result.js";
import { type AgreedSettings, agreeOnSettings } from "../visit/settings.js";
import { chooseTargets, type ServerOptions, type Visit, visitEach } from "../visit/visit.js";
import { compareFigures, judgePace, judgeSizes } from "./figures.js";
import { planWorkload } from "./plan.js";
import { RealWorkloadRun } from "./real-run.js";

export interface VerifyWorkloadOptions extends ServerOptions, Overrides {}

/**
 * Runs a workload on each server given, in real time, and on the engine that models it, and compares the figures.
 * Throws an InputError if the workload is wrong or could reach outside a scratch schema, or a server says no.
 * @param workload a built-in name, the path of a YAML or JSON file, or the workload itself
 */
export async function verifyWorkload(
  workload: string | WorkloadDefinition,
  options: VerifyWorkloadOptions,
): Promise<WorkloadVerification> {
  const targets = chooseTargets(options);
  const drivers = targets.map(({ driver }) => driver);
  const engines = drivers.map(({ engine }) => engine);
  const loaded = loadWorkload(workload, engines, options);
  const { definition } = loaded;
  await loadParser();
  const plan = planWorkload(loaded, drivers);

  const compare = async (visit: Visit): Promise<WorkloadComparison> => {
    const { driver, server, announce } = visit;
    const settings = agreeOnSettings(driver, server, definition.settings[driver.engine.name]);
    // The model goes first: it finds a workload's mistakes at no cost to the server.
    announce("running the model with this server's settings");
    const model = await runModel(visit, loaded, settings);
    const real = new RealWorkloadRun(visit, plan, settings);
    announce("setting up");
    await real.setUp();
    announce(`running ${definition.duration ? `for ${definition.duration}` : "until the clients are done"}`);
    const figures = compareFigures(model, await real.measure());
    announce("dropping the scratch tables");
    return {
      engine: driver.engine.name,
      server: server.product,
      settings: settings.model,
      notes: [
        ...server.notes,
        ...settings.notes,
        ...real.translator.remarks.sentences,
        ...real.notes,
        ...judgeSizes(model),
        ...judgePace(figures),
      ],
      elapsedSeconds: real.elapsedSeconds,
      figures,
    };
  };
  const { comparisons, partial } = await visitEach(targets, "workload", options, compare);
  const head = { format: 1, kind: "verify", version: VERSION, subject: "workload", name: definition.name } as const;
  return { ...head, partial, workload: definition, costs: DEFAULT_COSTS, comparisons };
}

async function runModel({ driver, signal }: Visit, loaded: LoadedWorkload, agreed: AgreedSettings): Promise<EngineRun> {
  const { engine } = driver;
  const definition = { ...loaded.definition, settings: { [engine.name]: agreed.model } };
  const simulation = new Simulation(engine, [engine], { ...loaded, definition, skipsCheckpoint: true });
  while (!simulation.advance({ limitUs: Number.POSITIVE_INFINITY }).finished) await nextTurn(undefined, { signal });
  await nextTurn(undefined, { signal });
  return simulation.finish();
}
