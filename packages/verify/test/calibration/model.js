// The model's side of the calibration.
import { DEFAULT_COSTS, TOKENS } from "@mvcc-lab/core";
import { heapEngine, runWorkload, undoEngine } from "@mvcc-lab/lab";
import { ContainerModule } from "inversify";

const PLUGINS = { heap: heapEngine, undo: undoEngine };

async function workOf(plugin, workload, settings) {
  let machine;
  const module = new ContainerModule((binder) => {
    binder.onActivation(TOKENS.engine, (context, engine) => {
      machine = context.get(TOKENS.machine);
      return engine;
    });
    return plugin.cleanup.module.load(binder);
  });
  await runWorkload(workload, { engines: [{ ...plugin, cleanup: { ...plugin.cleanup, module } }], settings });
  return machine.work;
}

/** The units of work, without those of the setup. */
export async function countWork(engine, workload, settings) {
  const before = await workOf(PLUGINS[engine], { setup: workload.setup, duration: "1us" }, settings);
  const after = await workOf(PLUGINS[engine], workload, settings);
  return Object.fromEntries(Object.keys(DEFAULT_COSTS).map((unit) => [unit, after[unit] - before[unit]]));
}

export async function simulate(engine, workload, settings, machine) {
  const { runs } = await runWorkload({ ...workload, machine }, { engines: [engine], settings });
  const { transactionsPerSecond: perSecond, processorUs } = runs[0].summary;
  return { perSecond, processorUs };
}
