import { Worker } from "node:worker_threads";
import { InputError } from "../input/input-error.js";
import { OutOfMemory } from "../input/limits.js";
import { builtFile, threadFlags } from "../threads.js";
import type { LoadedWorkload } from "../workload/load.js";
import type { Simulation } from "./simulation.js";

type Method = "advance" | "pageMap" | "finish";

/** A simulation, wherever it runs. One call at a time. */
export interface SimulationHost {
  call<Name extends Method>(method: Name, ...args: Parameters<Simulation[Name]>): Promise<ReturnType<Simulation[Name]>>;
  close(): void;
}

export interface WorkerJob {
  readonly engines: readonly string[];
  readonly index: number;
  readonly workload: LoadedWorkload;
}

export interface WorkerRequest {
  readonly method: Method;
  readonly args: readonly unknown[];
}

export type WorkerReply = { readonly value: unknown } | { readonly inputError: string; readonly outOfMemory: boolean };

export function hostOnThisThread(simulation: Simulation): SimulationHost {
  return {
    async call(method, ...args) {
      // Lets signals and timers in between two turns.
      await new Promise(setImmediate);
      return Reflect.apply(simulation[method], simulation, args);
    },
    close() {},
  };
}

export function hostOnWorker(job: WorkerJob): SimulationHost {
  const worker = new Worker(builtFile("run/worker.js"), { workerData: job, execArgv: threadFlags() });
  let pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  worker.on("error", (error) => pending?.reject(error));
  worker.on("message", (reply: WorkerReply) => {
    if ("value" in reply) pending?.resolve(reply.value);
    else pending?.reject(new (reply.outOfMemory ? OutOfMemory : InputError)(reply.inputError));
  });
  return {
    call: (method, ...args) =>
      new Promise((resolve, reject) => {
        pending = { resolve, reject };
        worker.postMessage({ method, args } satisfies WorkerRequest);
      }),
    close: () => void worker.terminate(),
  };
}
