import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { didYouMean } from "@mvcc-lab/core";
import { InputError } from "../input/input-error.js";
import { readText } from "../input/read-text.js";
import { parseProse } from "../script/parse.js";

/** In the order in which they are best read. */
const LESSONS = [
  "update",
  "snapshots",
  "hint-bits",
  "row-locks",
  "hot",
  "vacuum",
  "toast",
  "undo-chains",
  "lost-update",
  "write-skew",
  "gap-locks",
  "foreign-keys",
  "crash",
  "wraparound",
];

export interface LessonListing {
  readonly name: string;
  /** The script's first line. */
  readonly description: string;
  /** The script, to read or to copy. */
  readonly file: string;
}

export const lessonFile = (name: string): string =>
  fileURLToPath(new URL(`../../lessons/${name}.sql`, import.meta.url));

export function listLessons(): LessonListing[] {
  return LESSONS.map((name) => {
    const file = lessonFile(name);
    return { name, description: parseProse(readText(file))[0].text, file };
  });
}

/** The text of a file, or if there is no such file, of the lesson of that name. */
export function readScript(source: string): string {
  const exists = existsSync(source);
  if (LESSONS.includes(source) && !(exists && statSync(source).isFile())) return readText(lessonFile(source));
  if (exists || /[./\\]/.test(source)) return readText(source);
  const hint = didYouMean(source, LESSONS) || "; `mvcc-lab list` shows the lessons";
  throw new InputError(`no such file or lesson${hint}`, { file: source });
}
