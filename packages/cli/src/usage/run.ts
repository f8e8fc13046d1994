import { InvalidArgumentError } from "commander";
import { type Declaration, formatOption, withWorkloadOptions } from "./options.js";

function parseSpeed(text: string): number {
  const speed = text === "max" ? Number.POSITIVE_INFINITY : Number(text.replace(/x$/, ""));
  if (!(speed > 0)) throw new InvalidArgumentError('Expected a number above zero, or "max".');
  return speed;
}

export const declareRun: Declaration = (program, onExit) =>
  withWorkloadOptions(program.command("run"))
    .description("run a workload: a dashboard on a terminal, else a summary table")
    .argument("<workload>", "a built-in name, a YAML or JSON file, or a saved result")
    .addOption(formatOption("text", "json", "csv"))
    .option("-o, --out <file>", "write the result here; without --format, the file's ending decides")
    .option("--speed <factor>", 'virtual seconds a second on the dashboard, or "max"', parseSpeed)
    .option("--all", "show every metric in the summary table")
    .action(async (workload, flags) => onExit(await (await import("../commands/run.js")).run(workload, flags)));
