import { InputError, printable } from "@mvcc-lab/lab";
import { mergeSweep } from "@mvcc-lab/report";
import { formatSweepCsv } from "@mvcc-lab/report/csv";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import { endingOf, isReportFile, writeReport } from "../report-file.js";

export async function report(results: readonly string[], { out }: { readonly out: string }): Promise<number> {
  if (!isReportFile(out) && ![".json", ".csv"].includes(endingOf(out))) {
    throw new InputError("--out must end in .html or .md, or in .json or .csv to merge a sweep", { file: out });
  }
  checkWritable(out, results);
  const warnings = isReportFile(out) ? await writeReport(out, results) : writeMerged(out, results);
  for (const warning of warnings) console.error(printable(warning));
  console.error(`wrote ${printable(out)}`);
  return EXIT.done;
}

function writeMerged(file: string, shares: readonly string[]): string[] {
  const { sweep, gaps } = mergeSweep(shares);
  writeOutput(file, endingOf(file) === ".csv" ? formatSweepCsv(sweep) : `${JSON.stringify(sweep)}\n`);
  return gaps === undefined ? [] : [`Partial result: ${gaps}.`];
}
