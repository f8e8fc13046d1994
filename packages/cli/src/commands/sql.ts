import {
  formatTranscripts,
  printable,
  readScript,
  readStandardInput,
  runScript,
  type ScriptOptions,
  withoutLine,
} from "@mvcc-lab/lab/scripts";
import { EXIT } from "../exit-codes.js";
import { outputWidth } from "../terminal.js";

interface SqlFlags {
  readonly engine: string[];
  readonly format: "text" | "json";
  readonly dialect?: ScriptOptions["dialect"];
}

export async function sql(files: readonly string[], { engine: engines, format, dialect }: SqlFlags): Promise<number> {
  // All are read first, so that a misspelt name is not reported after minutes of work.
  const texts: string[] = [];
  for (const file of files) texts.push(file === "-" ? await readStandardInput() : readScript(file));

  let exitCode: number = EXIT.done;
  for (const [at, file] of files.entries()) {
    const results = await runScript(texts[at], { engines, dialect });
    if (format === "json") {
      for (const result of results) process.stdout.write(`${JSON.stringify({ file, ...result })}\n`);
    } else {
      if (files.length > 1) process.stdout.write(`${at > 0 ? "\n" : ""}== ${printable(file)}\n`);
      process.stdout.write(formatTranscripts(results, outputWidth(), texts[at], dialect));
    }
    const complaints = results.flatMap(({ steps }) =>
      steps.flatMap(({ error, line }) => (error?.invalid ? [`${file}:${line}: ${withoutLine(error.message)}`] : [])),
    );
    for (const complaint of new Set(complaints)) console.error(printable(complaint));
    if (complaints.length > 0) exitCode = EXIT.failed;
  }
  return exitCode;
}
