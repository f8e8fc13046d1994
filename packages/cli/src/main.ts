import { CommanderError } from "commander";
import { EXIT } from "./exit-codes.js";
import { buildProgram } from "./program.js";

/** V8 would start to optimize the parser's WebAssembly after a few statements, which costs each thread 0.2 s. */
const OPTIMIZE_PARSER_LATE = "--wasm-tiering-budget=1000000000";

/** Runs the command line, and returns its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  if (process.env.MVCC_LAB_DEBUG) process.setSourceMapsEnabled(true);
  process.stdout.on("error", leaveUnheard);
  // Messages are lost then, but the results and the exit code are not.
  process.stderr.on("error", () => {});
  let exitCode: number = EXIT.done;
  const program = buildProgram((code) => {
    exitCode = code;
  });
  program.hook("preAction", async () => (await import("node:v8")).setFlagsFromString(OPTIMIZE_PARSER_LATE));
  try {
    await program.parseAsync(args.length > 0 ? args : ["run", "long-reader"], { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    return report(error as Error);
  }
}

/** A reader that leaves early, as `head` does, is no error. */
function leaveUnheard({ code, message }: NodeJS.ErrnoException): never {
  if (code === "EPIPE") process.exit(EXIT.done);
  console.error(`error: cannot write to standard output: ${code === "ENOSPC" ? "the disk is full" : message}`);
  process.exit(EXIT.badInput);
}

async function report(error: Error): Promise<number> {
  const { InputError, printable } = await import("@mvcc-lab/lab/scripts");
  if (error instanceof InputError) {
    console.error(`error: ${printable(error.message)}`);
    return EXIT.badInput;
  }
  console.error(process.env.MVCC_LAB_DEBUG ? error : `internal error: ${error.message} (MVCC_LAB_DEBUG=1 shows where)`);
  return EXIT.internalError;
}
