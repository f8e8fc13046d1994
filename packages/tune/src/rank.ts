import { InputError } from "@mvcc-lab/lab/toolkit";
import { type Survey, surveyDatabase } from "./database/survey.js";
import { checkOptions, type TuneOptions } from "./options.js";

/**
 * Ranks every table of a server or a file by the evidence. Undefined if the options come to one table, which is `tune`'s
 * to study. Throws an InputError for bad input.
 */
export async function rankTables(options: TuneOptions): Promise<Survey | undefined> {
  const checked = checkOptions(options);
  if (checked.table) return undefined;
  const survey = await surveyDatabase({ ...options, ...checked });
  const isAboutOne = Object.keys(checked.given).length > 0 || checked.schemaFile !== undefined;
  if (survey && isAboutOne) throw new InputError("figures and --schema describe one table: name it with --table");
  return survey;
}
