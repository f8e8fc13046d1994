/** What one engine answered to one step, as lines that are yet to be fitted to a width. */
import type { PageContents, SpaceUse } from "@mvcc-lab/core";
import { alignColumns, printable, widest } from "../output/terminal-text.js";
import type { Step, VersionListing } from "./player.js";

export interface AnswerLine {
  readonly text: string;
  /** Stands before the text. Only a line that has one, be it empty, may be wrapped. */
  readonly lead?: string;
  /** What the engines' lines are compared by, where the text would mislead. */
  readonly meaning?: string;
}

const SPACE_GLYPHS: Readonly<Record<keyof SpaceUse, string>> = { frozen: "*", live: "#", dead: "x", free: "." };
const SPACE_BAR_CELLS = 32;

export const sentence = (text: string, lead = ""): AnswerLine => ({ text: printable(text), lead });

export function describeOutcome(step: Step): AnswerLine[] {
  const notices = (step.notices ?? []).flatMap((notice) => `notice: ${notice}`.split("\n"));
  return [...notices.map((line) => sentence(line)), ...describeResult(step)];
}

function describeResult({ error, page, versions, columns, rows = [], count }: Step): AnswerLine[] {
  if (error) return [sentence(`error ${error.code}: ${error.message}`)];
  if (page) return drawPage(page);
  if (versions) return versions.length > 0 ? versions.flatMap(describeVersion) : [sentence("no version has that key")];
  if (columns) return drawRows(columns, rows);
  return count === undefined ? [] : [sentence(`${count} ${count === 1 ? "row" : "rows"}`)];
}

function drawRows(columns: readonly string[], rows: readonly (string | null)[][]): AnswerLine[] {
  const cells = [columns, ...rows.map((row) => row.map((value) => value ?? "NULL"))];
  const [header, ...body] = alignColumns(cells, { separator: " | " });
  // A lone value has no columns to keep in line, so it may be wrapped.
  const isLoneValue = columns.length === 1 && rows.length === 1;
  return [
    { text: header, meaning: JSON.stringify(columns) },
    { text: "-".repeat(widest(isLoneValue ? [header] : [header, ...body])), meaning: "rule" },
    ...body.map((text, at) => ({ text, lead: isLoneValue ? "" : undefined, meaning: JSON.stringify(rows[at]) })),
    ...(rows.length === 0 ? [{ text: "(0 rows)" }] : []),
  ];
}

function drawPage({ title, bytes, columns, rows, notes }: PageContents): AnswerLine[] {
  const filled = [...columns.keys()].filter((column) => rows.some((row) => row[column] !== ""));
  const table = alignColumns([columns, ...rows].map((row) => filled.map((column) => row[column])));
  const kinds = (Object.keys(SPACE_GLYPHS) as (keyof SpaceUse)[]).filter((kind) => bytes[kind] > 0);
  const legend = kinds.map((kind) => `${SPACE_GLYPHS[kind]} ${bytes[kind]} ${kind}`).join(", ");
  return [
    sentence(title, "┌ "),
    { text: `│ [${drawSpace(bytes, kinds)}]` },
    sentence(`bytes: ${legend}`, "│ "),
    ...(rows.length > 0 ? table : ["(no items)"]).map((line) => ({ text: `│ ${line}` })),
    ...notes.map((note) => sentence(note, "│ ")),
    { text: "└" },
  ];
}

/** Every kind that is present gets a cell, however small its share. */
function drawSpace(bytes: SpaceUse, kinds: readonly (keyof SpaceUse)[]): string {
  const total = kinds.reduce((sum, kind) => sum + bytes[kind], 0);
  let drawn = "";
  let passed = 0;
  for (const [at, kind] of kinds.entries()) {
    passed += bytes[kind];
    drawn = drawn.padEnd(at + 1 + Math.round((passed / total) * (SPACE_BAR_CELLS - kinds.length)), SPACE_GLYPHS[kind]);
  }
  return drawn;
}

/** Connections that judge a version by the same rule share a line. */
function describeVersion({ place, header, values, readers }: VersionListing): AnswerLine[] {
  const groups = new Map<string, VersionListing["readers"]>();
  for (const reader of readers) groups.set(reader.rule, [...(groups.get(reader.rule) ?? []), reader]);
  const verdicts = [...groups.values()].map((group) => {
    const [{ visible, rule }] = group;
    const names = group.map(({ session }) => session).join(", ");
    return sentence(`${visible ? "seen by" : "hidden from"} ${names}: ${rule}`, visible ? "  + " : "  - ");
  });
  return [sentence(`(${values.join(", ")}) in ${place}`), sentence(header, "  "), ...verdicts];
}
