/* Rewrites the tables and charts of docs/study.md, between its marker comments. The prose is left alone. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { formatMetric } from "@mvcc-lab/lab";
import { renderReport } from "@mvcc-lab/report";
import type { Outcome, Row } from "./outcome.js";
import { ENGINES, type Engine } from "./trial.js";
import { lowerOf } from "./verdict.js";

const DOCS = new URL("../../docs/", import.meta.url);
const STUDY = new URL("study.md", DOCS);
const FIGURE_FOLDER = "study-figures";
const CLOSE = 0.1;
const FAR = 0.25;
const COLUMNS = ["heap", "PostgreSQL", "undo", "MariaDB"];

const line = (cells: readonly string[]) => `| ${cells.join(" | ")} |`;
const show = ({ unit }: Row, value: number) => (Number.isNaN(value) ? "not told" : formatMetric(unit, value));
const labelOf = ({ label, isTimed }: Row) => (isTimed ? `${label} (modelled)` : label);
const percent = (share: number) => `${Math.round(share * 100)}%`;

const errorOf = ({ model, real }: Row, engine: Engine) =>
  model[engine] === real[engine] ? 0 : (model[engine] - real[engine]) / real[engine];

function table(words: readonly string[], numbers: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const rule = [...words.map(() => "---"), ...numbers.map(() => "---:")];
  return [[...words, ...numbers], rule, ...rows].map(line);
}

function cellsOf(row: Row): string[] {
  const values = ENGINES.flatMap((engine) => [row.model[engine], row.real[engine]]);
  return [labelOf(row), lowerOf(row.real, row.tie) ?? "", ...values.map((value) => show(row, value))];
}

export const tableOf = ({ rows }: Outcome): string[] => table(["", "lower on"], COLUMNS, rows.map(cellsOf));

function overviewOf(outcomes: readonly Outcome[]): string[] {
  const rows = outcomes.map(({ title, rows: [first] }) => [title, ...cellsOf(first)]);
  return table(["case", "figure", "lower on"], COLUMNS, rows);
}

function errorsOf(outcomes: readonly Outcome[]): string[] {
  const pairs = outcomes
    .flatMap(({ title, rows }) => rows.flatMap((row) => ENGINES.map((engine) => ({ title, row, engine }))))
    .map((pair) => ({ ...pair, error: errorOf(pair.row, pair.engine) }))
    .filter(({ error }) => !Number.isNaN(error));
  const beyond = (share: number) => pairs.filter(({ error }) => Math.abs(error) > share);
  const within = (share: number) => `${pairs.length - beyond(share).length} within ${percent(share)}`;
  const servers = [...new Set(ENGINES.flatMap((engine) => outcomes.map(({ servers }) => servers[engine])))];
  const tally = `Of the ${pairs.length} values that ${servers.join(" and ")} told, the model has ${within(CLOSE)} and ${within(FAR)}.`;
  const rows = beyond(FAR).map(({ title, row, engine, error }) => {
    const size = Number.isFinite(error) ? `${error > 0 ? "+" : ""}${percent(error)}` : "real is 0";
    return [title, labelOf(row), engine, size];
  });
  return rows.length > 0
    ? [`${tally} The rest:`, "", ...table(["case", "figure", "engine"], ["error"], rows)]
    : [tally];
}

function saveChart({ name, title, chart, charted }: Outcome): string[] {
  if (!chart || !charted) return [];
  const { files } = renderReport([charted], { format: "markdown" });
  const found = [...files].find(([path]) => path.endsWith(`${chart.name}.svg`));
  if (!found) throw new Error(`the report of ${name} has no chart "${chart.name}", only ${[...files.keys()]}`);
  mkdirSync(new URL(FIGURE_FOLDER, DOCS), { recursive: true });
  writeFileSync(new URL(`${FIGURE_FOLDER}/${name}.svg`, DOCS), found[1]);
  return ["", `![The model of both engines under ${title}](${FIGURE_FOLDER}/${name}.svg)`];
}

function fill(name: string, lines: readonly string[]): void {
  const text = readFileSync(STUDY, "utf8");
  const stretch = new RegExp(`(<!-- figures: ${name} -->\n)[^]*?(<!-- end -->)`);
  if (!stretch.test(text)) throw new Error(`docs/study.md has no place marked for "${name}"`);
  writeFileSync(
    STUDY,
    text.replace(stretch, (_, start, end) => `${start}\n${lines.join("\n")}\n\n${end}`),
  );
}

export function writePage(outcomes: readonly Outcome[]): void {
  for (const outcome of outcomes) fill(outcome.name, [...tableOf(outcome), ...saveChart(outcome)]);
  fill("overview", overviewOf(outcomes));
  fill("errors", errorsOf(outcomes));
}
