import { type Declaration, dialectOption, engineOption, formatOption } from "./options.js";

export const declareSql: Declaration = (program, onExit) =>
  program
    .command("sql")
    .description("play SQL scripts, each on a fresh database, engines side by side")
    .argument("<scripts...>", "files, names of lessons, or - for standard input")
    .addOption(engineOption())
    .addOption(dialectOption())
    .addOption(formatOption("text", "json").default("text"))
    .action(async (scripts, flags) => onExit(await (await import("../commands/sql.js")).sql(scripts, flags)));
