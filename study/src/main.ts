/* Regenerates the tables and charts of docs/study.md, between its marker comments. The prose is left alone. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { formatMetric, type RunResult, runWorkload } from "@mvcc-lab/lab";
import { renderReport } from "@mvcc-lab/report";
import { CASES, type Case, type Measure } from "./cases.js";

const DOCS = new URL("../../docs/", import.meta.url);
const STUDY = new URL("study.md", DOCS);
const FIGURE_FOLDER = "study-figures";

const row = (cells: readonly string[]) => `| ${cells.join(" | ")} |`;
const figuresOf = ({ unit, of }: Measure, { runs }: RunResult) => runs.map((run) => formatMetric(unit, of(run)));

function lowerOn({ of }: Measure, { runs: [first, second] }: RunResult): string {
  if (of(first) === of(second)) return "neither";
  return of(first) < of(second) ? first.engine : second.engine;
}

function saveChart({ name, title, chart }: Case, result: RunResult): string[] {
  if (chart === undefined) return [];
  const found = [...renderReport([result], { format: "markdown" }).files].find(([path]) =>
    path.endsWith(`${chart}.svg`),
  );
  if (!found) throw new Error(`the report of ${name} has no chart "${chart}"`);
  mkdirSync(new URL(FIGURE_FOLDER, DOCS), { recursive: true });
  writeFileSync(new URL(`${FIGURE_FOLDER}/${name}.svg`, DOCS), found[1]);
  return ["", `![Both engines under ${title}](${FIGURE_FOLDER}/${name}.svg)`];
}

function fill(text: string, name: string, lines: readonly string[]): string {
  const stretch = new RegExp(`(<!-- figures: ${name} -->\n)[^]*?(<!-- end -->)`);
  if (!stretch.test(text)) throw new Error(`docs/study.md has no place marked for "${name}"`);
  return text.replace(stretch, (_, start, end) => `${start}\n${lines.join("\n")}\n\n${end}`);
}

let text = readFileSync(STUDY, "utf8");
const overview = [row(["case", "figure", "heap", "undo", "lower on"]), "| --- | --- | ---: | ---: | --- |"];
for (const study of CASES) {
  console.error(`running ${study.name}`);
  const result = await runWorkload(study.workload, { engines: ["heap", "undo"] });
  const { measures } = study;
  const rows = measures.map((measure) => row([measure.label, ...figuresOf(measure, result)]));
  text = fill(text, study.name, [
    row(["", "heap", "undo"]),
    "| --- | ---: | ---: |",
    ...rows,
    ...saveChart(study, result),
  ]);
  const [main] = measures;
  overview.push(row([study.title, main.label, ...figuresOf(main, result), lowerOn(main, result)]));
  for (const measure of measures.filter((each) => each.winner && each.winner !== lowerOn(each, result))) {
    console.error(`${study.name}: "${measure.label}" is no longer lower on ${measure.winner}, so the prose is wrong`);
    process.exitCode = 1;
  }
}
writeFileSync(STUDY, fill(text, "overview", overview));
console.error("wrote docs/study.md");
