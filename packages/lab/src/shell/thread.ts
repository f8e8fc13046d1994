import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { InputError } from "../input/input-error.js";
import { MAIN_SESSION } from "../script/parse.js";
import { builtFile, threadFlags } from "../threads.js";
import type { Reply } from "./shell.js";

export interface Request {
  readonly text: string;
  readonly width: number;
}

export type Response = { readonly reply: Reply } | { readonly error: Error; readonly isBadInput: boolean };

/**
 * A shell on a thread of its own, so that a long statement can be cancelled. The engines cannot stop half-way, but
 * they are deterministic: after a cancellation or a fault, a new thread plays all that came before, and is as the old one was.
 */
export class ShellThread {
  private worker: Worker | undefined;
  private script = "";
  private connection = MAIN_SESSION;

  /** @param engines names or plug-in paths */
  constructor(private readonly engines: readonly string[]) {}

  /** One call at a time. If it throws, as it does when `signal` is aborted, no statement of `text` has had any effect. */
  async enter(text: string, width: number, signal?: AbortSignal): Promise<Reply> {
    try {
      if (!this.worker) {
        this.worker = new Worker(builtFile("shell/worker.js"), { workerData: this.engines, execArgv: threadFlags() });
        await ask(this.worker, { text: `${this.script}\\c ${this.connection}`, width }, signal);
      }
      const reply = await ask(this.worker, { text, width }, signal);
      this.script += reply.recorded;
      this.connection = reply.status.connection;
      return reply;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }
}

async function ask(worker: Worker, request: Request, signal: AbortSignal | undefined): Promise<Reply> {
  worker.postMessage(request);
  const [response] = (await once(worker, "message", { signal })) as [Response];
  if ("reply" in response) return response.reply;
  throw response.isBadInput ? new InputError(response.error.message) : response.error;
}
