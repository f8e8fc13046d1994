import type { Declaration } from "./options.js";

export const declareReport: Declaration = (program, onExit) =>
  program
    .command("report")
    .description("turn saved results of run, sweep, verify or tune into a report, merging the shares of a sweep")
    .argument("<results...>", "JSON files")
    .requiredOption("-o, --out <file>", ".html, or .md with SVG files; .json or .csv for a merged sweep")
    .action(async (results, flags) => onExit(await (await import("../commands/report.js")).report(results, flags)));
