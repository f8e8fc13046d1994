import { mkdirSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { fileError } from "@mvcc-lab/lab";
import type { ReportOptions, SavedResult } from "@mvcc-lab/report";
import { writeOutput } from "./output-file.js";

const FORMAT_BY_ENDING = new Map<string, ReportOptions["format"]>([
  [".html", "html"],
  [".htm", "html"],
  [".md", "markdown"],
]);

export const endingOf = (file: string): string => extname(file).toLowerCase();

export const isReportFile = (file: string): boolean => FORMAT_BY_ENDING.has(endingOf(file));

/** `study.md` gets its SVG files in `study-figures`. Returns what the report says is partial or missing. */
export async function writeReport(
  file: string,
  results: readonly (string | SavedResult)[],
): Promise<readonly string[]> {
  const { renderReport } = await import("@mvcc-lab/report");
  const figureFolder = `${basename(file, extname(file))}-figures`;
  const format = FORMAT_BY_ENDING.get(endingOf(file));
  const { text, files, warnings } = renderReport(results, { format, figureFolder });
  const folder = join(dirname(file), figureFolder);
  try {
    if (files.size > 0) mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError(error, folder);
  }
  for (const [path, svg] of files) writeOutput(join(dirname(file), path), svg);
  // Last, so that a report never points at figures that are not there.
  writeOutput(file, text);
  return warnings;
}
