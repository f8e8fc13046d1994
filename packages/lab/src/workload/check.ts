import { didYouMean } from "@mvcc-lab/core";
import type * as z from "zod";
import { InputError, type Place } from "../input/input-error.js";
import { type CheckedWorkload, KEYS_UNDER, workloadSchema } from "./schema.js";
import { describePath, type Path } from "./source.js";

/** Checks the shape of a workload, and reports its first fault. */
export function checkShape(data: unknown, placeOf: (path: Path) => Place): CheckedWorkload {
  const result = workloadSchema.safeParse(data, { reportInput: true });
  if (result.success) return result.data;
  // A misspelt key explains the complaint that the right one is missing.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue.code !== "unrecognized_keys") throw new InputError(explain(issue), placeOf(issue.path));
  const [key] = issue.keys;
  const known = KEYS_UNDER.get(issue.path[0]) ?? [];
  const where = issue.path.length > 0 ? ` in ${describePath(issue.path)}` : "";
  const hint = didYouMean(key, known) || `; the keys are ${known.join(", ")}`;
  throw new InputError(`unknown key "${key}"${where}${hint}`, placeOf([...issue.path, key]));
}

function explain(issue: z.core.$ZodIssue): string {
  const subject = describePath(issue.path) || "the workload";
  const { input, message } = issue;
  if (input === undefined || input === null) return `${subject} is missing or empty: expected ${message}`;
  const found = Array.isArray(input) ? "a list" : typeof input === "object" ? "a mapping" : `"${shorten(`${input}`)}"`;
  const hint = issue.code === "invalid_value" ? didYouMean(String(input), issue.values.map(String)) : "";
  return `${subject}: expected ${message}, but found ${found}${hint}`;
}

const shorten = (text: string) => (text.length > 40 ? `${text.slice(0, 40)}…` : text);
