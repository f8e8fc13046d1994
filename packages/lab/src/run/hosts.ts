import { Worker } from "node:worker_threads";
import { InputError } from "../input/input-error.js";
import type { LoadedWorkload } from "../workload/load.js";
import type { EngineRun } from "./result.js";
import type { Simulation, SimulationUpdate } from "./simulation.js";

/** A simulation, wherever it runs. One call at a time. */
export interface SimulationHost {
  advance(limitUs: number): Promise<SimulationUpdate>;
  finish(): Promise<EngineRun>;
  close(): void;
}

export interface WorkerJob {
  readonly engines: readonly string[];
  readonly index: number;
  readonly workload: LoadedWorkload;
}

export type WorkerRequest = { readonly kind: "advance"; readonly limitUs: number } | { readonly kind: "finish" };
export type WorkerReply = { readonly value: SimulationUpdate | EngineRun } | { readonly inputError: string };

export function hostOnThisThread(simulation: Simulation): SimulationHost {
  return {
    async advance(limitUs) {
      // Lets signals and timers in between two turns.
      await new Promise(setImmediate);
      return simulation.advance(limitUs);
    },
    finish: async () => simulation.finish(),
    close() {},
  };
}

export function hostOnWorker(job: WorkerJob): SimulationHost {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: job, execArgv: [] });
  let pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  worker.on("error", (error) => pending?.reject(error));
  worker.on("message", (reply: WorkerReply) => {
    if ("value" in reply) pending?.resolve(reply.value);
    else pending?.reject(new InputError(reply.inputError));
  });
  const ask = (request: WorkerRequest) =>
    new Promise((resolve, reject) => {
      pending = { resolve, reject };
      worker.postMessage(request);
    });
  return {
    advance: (limitUs) => ask({ kind: "advance", limitUs }) as Promise<SimulationUpdate>,
    finish: () => ask({ kind: "finish" }) as Promise<EngineRun>,
    close: () => void worker.terminate(),
  };
}
