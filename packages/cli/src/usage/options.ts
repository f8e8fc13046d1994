import { type Command, InvalidArgumentError, Option } from "commander";

/** Adds one command to the program. Its action imports the command's code, so that `--help` loads no engine. */
export type Declaration = (program: Command, onExit: (code: number) => void) => void;

export const engineOption = () =>
  new Option("-e, --engine <list>", "engine names or plug-in paths, separated by commas")
    .default(["heap", "undo"], "heap,undo")
    .argParser((list) => list.split(",").flatMap((name) => name.trim() || []));

export const formatOption = (...choices: string[]) => new Option("--format <format>", "output format").choices(choices);

export const dialectOption = () =>
  new Option("--dialect <dialect>", "read the SQL by this server's rules; by default each file's text tells").choices([
    "postgres",
    "mysql",
  ]);

export function collectAssignment(assignment: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^\s*([^=\s]+)\s*=(.*)$/s.exec(assignment);
  if (!match) throw new InvalidArgumentError("Expected NAME=VALUE.");
  return { ...earlier, [match[1]]: match[2].trim() };
}

function parseSeed(text: string): number {
  if (!/^-?\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export interface WorkloadFlags {
  readonly engine: string[];
  readonly set?: Record<string, string>;
  readonly define?: Record<string, string>;
  readonly duration?: string;
  readonly seed?: number;
  readonly dialect?: "postgres" | "mysql";
}

/** The flags of every command that takes a workload. */
export const withWorkloadOptions = (command: Command): Command => withOverrides(command.addOption(engineOption()));

/** Those of them that change the workload. */
export const withOverrides = (command: Command): Command =>
  command
    .option("--set <name=value>", "change a setting: NAME, ENGINE.NAME or machine.NAME (repeatable)", collectAssignment)
    .option("-D, --define <name=value>", "change a variable (repeatable)", collectAssignment)
    .option("--duration <time>", "virtual time to run for, such as 90s or 2h")
    .option("--seed <number>", "seed of all random values", parseSeed)
    .addOption(dialectOption());

export function workloadOptions({ engine, set, define, duration, seed, dialect }: WorkloadFlags) {
  return { engines: engine, settings: set, variables: define, duration, seed, dialect };
}
