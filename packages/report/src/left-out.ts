/** What the schema has and the model lacks: a warning at the top, and the whole list further down. */
import { type EngineRun, groupLeftOut } from "@mvcc-lab/lab/toolkit";
import { type Section, table } from "./document.js";
import { listOf } from "./wording.js";

type Runs = readonly Pick<EngineRun, "engine" | "leftOut">[];

export function warnOfLeftOut(runs: Runs): string[] {
  const kinds = [...new Set(groupLeftOut(runs).map(({ counted }) => counted))];
  return kinds.length > 0
    ? [`The model leaves out ${listOf(kinds)}. "Left out" says what that does to the figures.`]
    : [];
}

export function listLeftOut(runs: Runs): Section[] {
  const header = ["what", "names", "engines", "effect"];
  const rows = groupLeftOut(runs).map((each) => [
    each.counted,
    each.names.join(", "),
    each.engines.join(", "),
    each.effect,
  ]);
  return rows.length > 0 ? [{ title: "Left out", blocks: table(header, rows, header.length) }] : [];
}
