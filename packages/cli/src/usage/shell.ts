import { type Declaration, engineOption } from "./options.js";

export const declareShell: Declaration = (program, onExit) =>
  program
    .command("shell")
    .description("type SQL at every engine at once, and look inside them")
    .addOption(engineOption())
    .action(async (flags) => onExit(await (await import("../commands/shell.js")).shell(flags)));
