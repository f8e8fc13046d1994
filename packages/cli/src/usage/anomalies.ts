import { type Declaration, engineOption, formatOption } from "./options.js";

export const declareAnomalies: Declaration = (program, onExit) =>
  program
    .command("anomalies")
    .description("find out which anomalies each isolation level of each engine allows")
    .argument("[names...]", "only these anomalies, with their scripts' steps at every level")
    .addOption(engineOption())
    .addOption(formatOption("text", "json").default("text"))
    .action(async (names, flags) => onExit(await (await import("../commands/anomalies.js")).anomalies(names, flags)));
