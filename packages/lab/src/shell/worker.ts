import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { InputError } from "../input/input-error.js";
import { Shell } from "./shell.js";
import type { Request, Response } from "./thread.js";

const port = parentPort as MessagePort;
const opening = Shell.open(workerData as string[]);

port.on("message", async ({ text, width }: Request) => {
  let response: Response;
  try {
    response = { reply: (await opening).enter(text, width) };
  } catch (error) {
    response = { error: error as Error, isBadInput: error instanceof InputError };
  }
  port.postMessage(response);
});
// The first request reports it.
opening.catch(() => {});
