import { alignColumns, formatDuration, formatMetric, printable } from "@mvcc-lab/lab/toolkit";
import type {
  FigureComparison,
  ScriptComparison,
  StepComparison,
  StepOutcome,
  VerifyResult,
  WorkloadComparison,
} from "./contracts/result.js";

const MAX_CELL_LENGTH = 44;
const MAX_ROWS_SHOWN = 20;

/** A table for each server: model, real and difference. */
export function formatVerification({ name, comparisons, partial }: VerifyResult): string {
  const blocks = comparisons.map((comparison) => {
    const { engine, server, settings, notes } = comparison;
    const changed = Object.entries(settings).map(([setting, value]) => `${setting} = ${value}`);
    return [
      printable(`${name}: ${engine} against ${server}`),
      "",
      ...("steps" in comparison ? describeSteps(comparison) : describeFigures(comparison)),
      ...(changed.length > 0 ? [printable(`Settings apart from the defaults: ${changed.join(", ")}.`)] : []),
      ...notes.map(printable),
      "",
    ].join("\n");
  });
  return [...blocks, ...(partial ? [`${printable(name)}: PARTIAL, stopped before the end\n`] : [])].join("\n");
}

/** Whether a script went otherwise on a server than on the model. A workload's figures have no right or wrong. */
export const hasDifferences = (result: VerifyResult): boolean =>
  result.subject === "script" && result.comparisons.some(({ steps }) => steps.some(differs));

const differs = ({ differences }: StepComparison) => differences.length > 0;

function describeSteps({ steps }: ScriptComparison): string[] {
  const summarize = (outcome: StepOutcome, at: number) =>
    clip(describeWait(outcome, at, steps) + describeAnswer(outcome));
  const rows = steps.map(({ line, session, sql, model, real, differences, unsent }, at) => {
    const aspects = new Set(differences.map((aspect) => (/blocked|finishedAt/.test(aspect) ? "wait" : aspect)));
    const statement = clip(sql.replace(/\s+/g, " "));
    return [
      String(line),
      session,
      statement,
      summarize(model, at),
      unsent ? "not sent" : summarize(real, at),
      [...aspects].join(", "),
    ];
  });
  const header = ["line", "on", "statement", "model", "real", "difference"];
  const different = steps.filter(differs);
  return [
    ...alignColumns([header, ...rows], { alignsRight: (column) => column === 0 }),
    ...different.flatMap(describeInFull),
    "",
    different.length > 0
      ? `Steps that differ: ${different.length} of ${steps.length}.`
      : `Every step${steps.some(({ unsent }) => unsent) ? " that was sent" : ""} agrees.`,
  ];
}

const clip = (text: string) => (text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH - 1)}…` : text);
const describeRow = (row: readonly (string | null)[]) => `(${row.map((value) => value ?? "NULL").join(", ")})`;

function describeWait({ blocked, finishedAt }: StepOutcome, at: number, steps: readonly StepComparison[]): string {
  const state = blocked ? "waits" : "queued";
  if (finishedAt === null) return `${state} for ever`;
  return finishedAt === at && !blocked ? "" : `${state} until line ${steps[finishedAt].line}: `;
}

function describeAnswer({ finishedAt, error, rows, count }: StepOutcome): string {
  if (finishedAt === null) return "";
  if (error) return `error ${error.code}`;
  if (rows) return rows.slice(0, MAX_CELL_LENGTH).map(describeRow).join(" ") || "no rows";
  return count === undefined ? "ok" : `${count} ${count === 1 ? "row" : "rows"}`;
}

/** What the table has no room for: an error's message, and the rows that are not alike. */
function describeInFull({ line, sql, model, real, differences }: StepComparison): string[] {
  const sides = Object.entries({ model, real });
  const errors = sides.flatMap(([side, { error }]) => (error ? [[side, `error ${error.code}: ${error.message}`]] : []));
  const length = differences.includes("rows") ? Math.max(model.rows?.length ?? 0, real.rows?.length ?? 0) : 0;
  const unlike = Array.from({ length }, (_, at) => at).filter(
    (at) => JSON.stringify(model.rows?.[at]) !== JSON.stringify(real.rows?.[at]),
  );
  const rows = unlike.slice(0, MAX_ROWS_SHOWN).flatMap((at) => {
    return sides.map(([side, { rows }]) => [side, `row ${at + 1}: ${rows?.[at] ? describeRow(rows[at]) : "none"}`]);
  });
  const details = alignColumns([...errors, ...rows]);
  if (unlike.length > MAX_ROWS_SHOWN)
    details.push(`and ${unlike.length - MAX_ROWS_SHOWN} more; --format json has them all`);
  if (details.length === 0) return [];
  return ["", printable(`line ${line}: ${sql.replace(/\s+/g, " ")}`), ...details.map((detail) => `    ${detail}`)];
}

function describeFigures({ figures, elapsedSeconds }: WorkloadComparison): string[] {
  const style = { separator: "    ", alignsRight: (column: number) => column > 0 };
  return [
    ...alignColumns([["", "model", "real", "difference"], ...figures.map(describeFigure)], style),
    "",
    "* modelled from the cost table; the model's other figures are counted",
    `The server ran for ${formatDuration(elapsedSeconds * 1e6)}.`,
  ];
}

function describeFigure({ label, unit, basis, model, real, difference }: FigureComparison): string[] {
  const show = (value: number) => (unit === "ratio" ? `${(value * 100).toFixed(1)}%` : formatMetric(unit, value));
  const percent = difference === null ? "" : `${difference > 0 ? "+" : ""}${(difference * 100).toFixed(1)}%`;
  return [basis === "modelled" ? `${label} *` : label, show(model), real === null ? "not told" : show(real), percent];
}
