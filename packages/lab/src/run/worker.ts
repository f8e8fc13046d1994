import { parentPort, workerData } from "node:worker_threads";
import { loadParser } from "@mvcc-lab/sql";
import { resolveEngines } from "../engines/resolve.js";
import { InputError } from "../input/input-error.js";
import { OutOfMemory } from "../input/limits.js";
import type { WorkerJob, WorkerReply, WorkerRequest } from "./hosts.js";
import { Simulation } from "./simulation.js";

/* The entry point of an engine's thread. It answers each request in turn. */

const { engines, index, workload } = workerData as WorkerJob;
let simulation: Simulation | undefined;

async function answer(request: WorkerRequest): Promise<WorkerReply> {
  try {
    if (!simulation) {
      const [plugins] = await Promise.all([resolveEngines(engines), loadParser()]);
      simulation = new Simulation(plugins[index], plugins, workload);
    }
    return { value: Reflect.apply(simulation[request.method], simulation, request.args) };
  } catch (error) {
    if (error instanceof InputError) return { inputError: error.message, outOfMemory: error instanceof OutOfMemory };
    throw error;
  }
}

parentPort?.on("message", async (request: WorkerRequest) => parentPort?.postMessage(await answer(request)));
