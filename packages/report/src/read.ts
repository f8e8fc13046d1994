import type { SweepResult } from "@mvcc-lab/lab/sweep";
import type { RunResult } from "@mvcc-lab/lab/toolkit";
import { describePath, InputError, readText } from "@mvcc-lab/lab/toolkit";
import type { Survey, TuneResult } from "@mvcc-lab/tune";
import type { VerifyResult } from "@mvcc-lab/verify";
import { RESULT_SCHEMAS } from "./schema.js";

export type SavedResult = RunResult | SweepResult | VerifyResult | TuneResult | Survey;

const ADVICE = 'a report is made from what "run", "sweep", "verify" or "tune" saves with --out FILE.json';

/** Reads a result's file, and checks all that a report will use. Throws an InputError for the first fault. */
export function readResult(file: string): SavedResult {
  const refuse = (cause: string) => new InputError(cause, { file });
  const text = readText(file).trim();
  if (text === "") throw refuse(`the file is empty; ${ADVICE}`);
  if (!/^[{[]/.test(text)) throw refuse(`this is not JSON; ${ADVICE}`);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw refuse(`not valid JSON, perhaps cut short or several results in one file: ${(error as Error).message}`);
  }
  const { format, kind } = data as { format?: unknown; kind?: unknown };
  if (format === undefined || typeof kind !== "string") throw refuse(`this is not a result; ${ADVICE}`);
  if (format !== 1) throw refuse(`this version reads results of format 1, not ${JSON.stringify(format)}`);
  const schema = RESULT_SCHEMAS.get(kind);
  if (!schema) throw refuse(`this is a result of "${kind}"; ${ADVICE}`);
  const issue = schema.safeParse(data).error?.issues[0];
  if (issue) {
    const cause = issue.message.replace(/^Invalid input: /, "").replace("received undefined", "but it is missing");
    throw refuse(`this ${kind} result is damaged at ${describePath(issue.path)}: ${cause}`);
  }
  // Not the checker's copy, which would reorder the keys.
  return data as SavedResult;
}
