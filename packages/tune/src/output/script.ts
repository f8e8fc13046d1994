/** The steps as a script that can be pasted into psql whole. What would end a session or drop something is commented out. */
import { formatBytes, printable } from "@mvcc-lab/lab/toolkit";
import wrapAnsi from "wrap-ansi";
import type { Step } from "../advice/steps.js";
import { type Passage, paragraph } from "./passages.js";

const COMMENT_WIDTH = 76;

const commented = (lines: readonly string[]) => lines.map((line) => `-- ${line}`);

function showStep({ action, sql, lock, spaceBytes, freesBytes, needsRestart, destructive }: Step): string {
  const space = [
    spaceBytes && `needs about ${formatBytes(spaceBytes)} free`,
    freesBytes && `gives back about ${formatBytes(freesBytes)}`,
  ].filter(Boolean);
  const remarks = [
    action,
    lock && `Lock: ${lock}.`,
    space.length > 0 && `Disk: ${space.join(", and ")}.`,
    needsRestart && "It takes effect only when the server is restarted.",
    destructive && "Check first, and then remove the dashes:",
  ];
  const comment = remarks.flatMap((remark) => (remark ? wrapAnsi(printable(remark), COMMENT_WIDTH).split("\n") : []));
  const statements = sql?.split("\n").map(printable) ?? [];
  return [...commented(comment), ...(destructive ? commented(statements) : statements)].join("\n");
}

const confValue = (value: string) => (/^[\w.-]+$/.test(value) ? value : `'${value}'`);

export function showSteps(steps: readonly Step[]): Passage[] {
  if (steps.length === 0) return [];
  const script: Passage = { kind: "code", language: "sql", text: steps.map(showStep).join("\n\n") };
  const settings = steps.flatMap(({ serverSettings = {}, destructive }) =>
    Object.entries(serverSettings).map(([name, value]) =>
      printable(`${destructive ? "# " : ""}${name} = ${confValue(value)}`),
    ),
  );
  if (settings.length === 0) return [script];
  return [
    script,
    paragraph("ALTER SYSTEM reaches every table. Where a service refuses it, set:"),
    { kind: "code", language: "ini", text: [...new Set(settings)].join("\n") },
  ];
}
