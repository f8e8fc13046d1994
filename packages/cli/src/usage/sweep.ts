import { InvalidArgumentError } from "commander";
import { collectAssignment, type Declaration, formatOption, withWorkloadOptions } from "./options.js";

function collectAxis(text: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  if (!text.includes("=")) throw new InvalidArgumentError("Expected NAME=A,B,C.");
  const [[name, list]] = Object.entries(collectAssignment(text));
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError("This name is varied twice.");
  return { ...earlier, [name]: list.split(",").map((value) => value.trim()) };
}

function parseCount(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("Expected how many, such as 4.");
  return Number(text);
}

function parseShard(text: string): { index: number; count: number } {
  const [, index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).map(Number);
  if (!(index >= 1 && index <= count)) throw new InvalidArgumentError("Expected a share such as 2/8, counting from 1.");
  return { index, count };
}

export const declareSweep: Declaration = (program, onExit) =>
  withWorkloadOptions(
    program
      .command("sweep")
      .description("run a workload for each combination of settings or variables, and mark the best trade-offs")
      .argument("<workload>", "a built-in name, a YAML or JSON file, or a saved result")
      .requiredOption("--vary <name=a,b,c>", "the values to try for a setting or variable (repeatable)", collectAxis)
      .option("--seeds <count>", "run each combination with this many seeds, and show the spread", parseCount),
  )
    .option("--shard <share>", 'run one share, such as 2/8; "report" merges the shares', parseShard)
    .option("-j, --jobs <count>", "runs at once (default: one for each core)", parseCount)
    .option("--state-dir <folder>", "keep finished runs here until the sweep ends (default: the user's cache)")
    .addOption(formatOption("text", "json", "csv"))
    .option("-o, --out <file>", "write the result here; without --format, the file's ending decides")
    .action(async (workload, flags) => onExit(await (await import("../commands/sweep.js")).sweep(workload, flags)));
