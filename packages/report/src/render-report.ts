import { basename } from "node:path";
import type { SweepResult } from "@mvcc-lab/lab/sweep";
import { describeGaps, groupBy, mergeShares } from "@mvcc-lab/lab/sweep";
import type { RunResult } from "@mvcc-lab/lab/toolkit";
import { InputError } from "@mvcc-lab/lab/toolkit";
import { type Block, heading, note, type Part, paragraph, type Section, table } from "./document.js";
import { renderHtml } from "./html.js";
import { renderMarkdown } from "./markdown.js";
import { readResult, type SavedResult } from "./read.js";
import { describeRun, summarize } from "./run/part.js";
import { describeSweep } from "./sweep/part.js";
import { describeTuning } from "./tune/part.js";
import { describeSurvey } from "./tune/survey-part.js";
import { describeVerification } from "./verify-part.js";

export interface ReportOptions {
  /** By default one self-contained HTML page. */
  readonly format?: "html" | "markdown";
  /** Where Markdown looks for its SVG files, from its own folder. By default `figures`. */
  readonly figureFolder?: string;
}

export interface Report {
  readonly text: string;
  /** The SVG files that Markdown links to, by their path from its folder. */
  readonly files: ReadonlyMap<string, string>;
  /** What is partial or missing. The text says so too. */
  readonly warnings: readonly string[];
}

/** A result or its file, and what a part is made from: one result, or the shares of one sweep. */
type Input = string | SavedResult;
type Source = readonly { readonly result: SavedResult; readonly file?: string }[];

/** Turns results, or their files, into a report. Throws an InputError if a file is not a sound result. */
export function renderReport(results: readonly Input[], options: ReportOptions = {}): Report {
  const { format = "html", figureFolder = "figures" } = options;
  const sources = gather(results);
  const parts = withDistinctTitles(sources.map(describe), sources);
  const title = parts.length === 1 ? parts[0].title : `MVCC Lab: ${parts.length} results`;
  const body = parts.length === 1 ? layOutOne(parts[0]) : layOutSeveral(parts, sources);
  const blocks = [heading(1, title), ...body, ...describeBasis(parts)];
  const warnings = parts.flatMap((part) => part.warnings.map((warning) => `${part.title}: ${warning}`));
  if (format === "markdown") return { ...renderMarkdown(blocks, figureFolder), warnings };
  return { text: renderHtml(title, blocks), files: new Map(), warnings };
}

/** The one sweep that these are shares of, and a sentence on what it lacks. */
export function mergeSweep(results: readonly Input[]): { sweep: SweepResult; gaps: string | undefined } {
  const sources = gather(results);
  const shares = sources.flatMap(sharesIn);
  if (sources.length > 1 || shares.length === 0) {
    const stranger = sources.find((source) => sharesIn(source).length === 0) ?? sources[1];
    const cause =
      "only the shares of one sweep, with the same workload, grid, seeds and version, merge into JSON or CSV";
    throw new InputError(cause, { file: stranger[0].file ?? "results" });
  }
  return { sweep: mergeShares(shares), gaps: describeGaps(shares) };
}

function gather(results: readonly Input[]): Source[] {
  if (results.length === 0) throw new InputError("a report needs at least one result");
  const read = results.map((input, at) =>
    typeof input === "string" ? { result: readResult(input), file: input, at } : { result: input, at },
  );
  return groupBy(read, ({ result, at }) => (result.kind === "sweep" ? result.id : at));
}

const sharesIn = (source: Source) => source.flatMap(({ result }) => (result.kind === "sweep" ? result : []));

function describe(source: Source): Part {
  const [{ result }] = source;
  if (result.kind === "sweep") return describeSweep(sharesIn(source));
  if (result.kind === "tune-database") return describeSurvey(result);
  if (result.kind === "tune") return describeTuning(result);
  return result.kind === "run" ? describeRun(result) : describeVerification(result);
}

/** Results of one workload are told apart by their files' names, or failing that by number. */
function withDistinctTitles(parts: readonly Part[], sources: readonly Source[]): Part[] {
  const isShared = (titles: readonly string[], at: number) => titles.filter((title) => title === titles[at]).length > 1;
  const plain = parts.map(({ title }) => title);
  const named = sources.map(([{ file }], at) =>
    file && isShared(plain, at) ? `${plain[at]} (${basename(file)})` : plain[at],
  );
  return parts.map((part, at) => ({ ...part, title: isShared(named, at) ? `${plain[at]} (${at + 1})` : named[at] }));
}

const opening = ({ introduction, verdict, warnings }: Part): Block[] => [
  ...(introduction ? [paragraph(introduction)] : []),
  ...[verdict ?? [], warnings].flat().map((text): Block => ({ kind: "warning", text })),
];

function findings({ lead, findings: items }: Part): readonly Block[] {
  if (lead) return lead;
  return [items.length > 0 ? { kind: "list", items } : paragraph("There is too little here to draw any finding from.")];
}

function sections({ sections: all, lead, findings: items }: Part, level: 2 | 3): Block[] {
  const further: Section[] =
    lead && items.length > 0 ? [{ title: "Further findings", blocks: [{ kind: "list", items }] }] : [];
  return all
    .toSpliced(1, 0, ...further)
    .flatMap(({ title, blocks }) => (blocks.length > 0 ? [heading(level, title), ...blocks] : []));
}

const layOutOne = (part: Part): Block[] => [
  ...opening(part),
  heading(2, "Findings"),
  ...findings(part),
  ...sections(part, 2),
  heading(2, "How this was run"),
  ...part.method,
];

const layOutSeveral = (parts: readonly Part[], sources: readonly Source[]): Block[] => [
  heading(2, "Findings"),
  ...parts.flatMap((part) => [heading(3, part.title), ...opening(part), ...findings(part)]),
  ...compareRuns(parts, sources),
  ...parts.flatMap((part) => (part.sections.length > 0 ? [heading(2, part.title), ...sections(part, 3)] : [])),
  heading(2, "How these were run"),
  ...parts.flatMap((part) => [heading(3, part.title), ...part.method]),
];

function compareRuns(parts: readonly Part[], sources: readonly Source[]): Block[] {
  const results = sources.flatMap(([{ result }], at): { result: RunResult; title: string }[] =>
    result.kind === "run" && result.runs.length > 0 ? [{ result, title: parts[at].title }] : [],
  );
  if (results.length < 2) return [];
  const runs = results.flatMap(({ result }) => result.runs);
  const titles = results.flatMap(({ result, title }) =>
    result.runs.map(({ engine }) => `${title} on ${engine}${result.partial ? ", partial" : ""}`),
  );
  return [heading(2, "The runs side by side"), ...summarize(runs, titles)];
}

function describeBasis(parts: readonly Part[]): Block[] {
  const metrics = parts.flatMap((part) =>
    part.metrics.map(({ label, basis, description }) => [label, basis, description]),
  );
  const prices = parts.flatMap(({ costs }) =>
    costs
      ? [
          Object.entries(costs)
            .map(([work, us]) => `${work} ${us}`)
            .join(", "),
        ]
      : [],
  );
  if (prices.length === 0) return [];
  const distinct = groupBy(metrics, (row) => row.join("\n")).map(([row]) => row);
  return [
    heading(2, "Counted and modelled"),
    paragraph(
      "Counted figures are read from the pages and logs that the simulated engines wrote. Modelled figures put a price on " +
        "that work, from the cost table and the workload's machine. Use them to compare, not to predict a real server's speed.",
    ),
    ...table(["figure", "basis", "meaning"], distinct, 3),
    ...[...new Set(prices)].map((list) => note(`Cost table, in microseconds for each: ${list}.`)),
  ];
}
