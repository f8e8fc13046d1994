import { decodeText, isComplete, Shell } from "@mvcc-lab/lab/scripts";
import { EXIT } from "../exit-codes.js";
import { outputWidth } from "../terminal.js";

const LINE_FEED = 0x0a;
const EXIT_CODES = { none: EXIT.done, invalid: EXIT.failed, refused: EXIT.badInput };

/** The shell with no screen: each statement is answered as soon as its line has arrived. */
export async function readPipe(engines: readonly string[]): Promise<number> {
  const shell = await Shell.open(engines);
  let exitCode: number = EXIT.done;
  for await (const text of wholeStatements(readLines(process.stdin), shell)) {
    const { lines, trouble = "none", quits } = shell.enter(text, outputWidth());
    for (const line of lines) (line.kind === "complaint" ? process.stderr : process.stdout).write(`${line.text}\n`);
    exitCode = Math.max(exitCode, EXIT_CODES[trouble]);
    if (quits) break;
  }
  return exitCode;
}

async function* wholeStatements(lines: AsyncIterable<string>, shell: Shell): AsyncGenerator<string> {
  let pending: string[] = [];
  for await (const line of lines) {
    // Only these can end a statement, so a long one is not split again for each of its lines.
    const isCopyData = /\bfrom stdin;$/i.test(pending[0] ?? "");
    const mayEnd = pending.push(line) === 1 || (isCopyData ? /^\\\./ : /[;\\]|\*\//).test(line);
    if (!mayEnd || !isComplete(pending.join("\n"), shell.status.dialect)) continue;
    yield pending.join("\n");
    pending = [];
  }
  if (pending.length > 0) yield pending.join("\n");
}

async function* readLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let pending = Buffer.alloc(0);
  let linesRead = 0;
  const take = (bytes: number) => {
    const lines = decodeText(pending.subarray(0, bytes), "-", linesRead + 1)
      .replace(/\n$/, "")
      .split("\n");
    pending = pending.subarray(bytes);
    linesRead += lines.length;
    return lines;
  };
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    // Zero bytes mean UTF-16, which cannot be cut at a line feed's byte, and is read to its end.
    if (pending.includes(LINE_FEED) && !pending.includes(0)) yield* take(pending.lastIndexOf(LINE_FEED) + 1);
  }
  if (pending.length > 0) yield* take(pending.length);
}
