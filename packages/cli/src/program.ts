import { createRequire } from "node:module";
import { Command, InvalidArgumentError, Option } from "commander";

/* Commands are imported only when they run, so that `--help` loads no engine. */

const { version } = createRequire(import.meta.url)("../package.json");

const engineOption = () =>
  new Option("-e, --engine <list>", "engine names or plug-in paths, separated by commas")
    .default(["heap", "undo"], "heap,undo")
    .argParser((list) => list.split(",").flatMap((name) => name.trim() || []));

const formatOption = (...choices: string[]) => new Option("--format <format>", "output format").choices(choices);

function collectAssignment(assignment: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^\s*([^=\s]+)\s*=(.*)$/s.exec(assignment);
  if (!match) throw new InvalidArgumentError("Expected NAME=VALUE.");
  return { ...earlier, [match[1]]: match[2].trim() };
}

function parseSeed(text: string): number {
  if (!/^-?\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

function parseSpeed(text: string): number {
  const speed = text === "max" ? Number.POSITIVE_INFINITY : Number(text.replace(/x$/, ""));
  if (!(speed > 0)) throw new InvalidArgumentError('Expected a number above zero, or "max".');
  return speed;
}

export function buildProgram(onExit: (code: number) => void): Command {
  const program = new Command("mvcc-lab")
    .description("Run one workload on PostgreSQL's heap and InnoDB's undo log. With no command: run long-reader.")
    .version(version)
    .exitOverride();

  program
    .command("run")
    .description("run a workload: a dashboard on a terminal, else a summary table")
    .argument("<workload>", "a built-in name, a YAML or JSON file, or a saved result")
    .addOption(engineOption())
    .addOption(formatOption("text", "json", "csv"))
    .option("-o, --out <file>", "write the result here; without --format, the file's ending decides")
    .option("--set <name=value>", "change a setting: NAME, ENGINE.NAME or machine.NAME (repeatable)", collectAssignment)
    .option("-D, --define <name=value>", "change a variable (repeatable)", collectAssignment)
    .option("--duration <time>", "virtual time to run for, such as 90s or 2h")
    .option("--seed <number>", "seed of all random values", parseSeed)
    .option("--speed <factor>", 'virtual seconds a second on the dashboard, or "max"', parseSpeed)
    .option("--all", "show every metric in the summary table")
    .action(async (workload, flags) => onExit(await (await import("./commands/run.js")).run(workload, flags)));

  program
    .command("sql")
    .description("play SQL scripts, each on a fresh database, engines side by side")
    .argument("<scripts...>", "files, or - for standard input")
    .addOption(engineOption())
    .addOption(formatOption("text", "json").default("text"))
    .action(async (scripts, flags) => onExit(await (await import("./commands/sql.js")).sql(scripts, flags)));

  program
    .command("list")
    .description("list the built-in workloads, the engines and their settings")
    .addOption(engineOption())
    .addOption(formatOption("text", "json").default("text"))
    .action(async (flags) => onExit(await (await import("./commands/list.js")).list(flags)));

  return program;
}
