import { type Declaration, engineOption, formatOption } from "./options.js";

export const declareList: Declaration = (program, onExit) =>
  program
    .command("list")
    .description("list the built-in workloads and lessons, the engines and their settings")
    .addOption(engineOption())
    .addOption(formatOption("text", "json").default("text"))
    .action(async (flags) => onExit(await (await import("../commands/list.js")).list(flags)));
