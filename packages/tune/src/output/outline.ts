/** A result in words and tables, before it has a format. The terminal and the HTML report both show this. */
import { formatCount } from "@mvcc-lab/lab/toolkit";
import { formatFigure } from "../advice/explanations.js";
import type { BacktestReport, FigureName } from "../backtest/result.js";
import type { TuneResult } from "../result.js";
import { quoteTableName } from "../table-name.js";
import { counted, span } from "../words.js";
import { compareOutcomes, listTrials } from "./comparison.js";
import { describeProfile } from "./description.js";
import { list, type Passage, paragraph, type Section } from "./passages.js";
import { showSteps } from "./script.js";

export interface Outline {
  readonly subject: string;
  readonly summary: string;
  readonly findings: readonly string[];
  /** The most useful first. One with nothing to show is left out. */
  readonly sections: readonly Section[];
}

const NAMES: Record<FigureName, string> = {
  deadTuples: "Dead tuples are",
  meanDeadTuples: "Average dead tuples are",
  hotShare: "HOT share is",
  vacuums: "Vacuums are",
  growth: "Growth is",
};
const EACH_PARTITION =
  "A partitioned table has no options to hand down. Set them on each partition that is used alike, and on each new one.";

/** A result that the first release saved has no findings, unknowns or steps. */
export function outlineTuning(result: TuneResult): Outline {
  const { verdict, profile, partitionOf, backtest, advice, findings = [], unknowns = [] } = result;
  const steps = result.steps ?? (advice ? [{ action: "Change the settings.", sql: advice.sql, simulated: true }] : []);
  const isTrusted = backtest?.agrees !== false;
  const setsOptions = steps.some(({ sql }) => sql?.startsWith("ALTER TABLE"));
  const name = quoteTableName(profile.table);
  const sections: Section[] = [
    {
      name: "steps",
      title: "What to do",
      passages: [...showSteps(steps), ...(partitionOf && setsOptions ? [paragraph(EACH_PARTITION)] : [])],
    },
    { name: "collect", title: "What to collect", passages: list(backtest?.collect ?? []) },
    { name: "unknowns", title: "What cannot be told", passages: list(unknowns) },
    { name: "outcomes", title: describeRun(result), passages: isTrusted ? compareOutcomes(result, steps) : [] },
    { name: "backtest", title: describeReplay(backtest), passages: backtest ? showBacktest(backtest) : [] },
    {
      name: "evidence",
      title: "Evidence",
      passages: list([...new Set(findings.flatMap(({ details }) => details.join(" ") || []))]),
    },
    { name: "trials", title: "Tried", passages: listTrials(result) },
    { name: "profile", title: "Profile", passages: list(describeProfile(result)) },
    { name: "assumptions", title: "Assumptions", passages: list(result.assumptions) },
  ];
  return {
    subject: partitionOf ? `${quoteTableName(partitionOf)}, by its partition ${name}` : name,
    summary: verdict.summary,
    findings: verdict.details,
    sections: sections.filter(({ passages }) => passages.length > 0),
  };
}

function describeRun({ scale, simulatedSeconds, profile }: TuneResult): string {
  const rows = counted(Math.round(profile.rows / scale), "row");
  const size = scale === 1 ? "full size" : `scale 1:${formatCount(scale)} (${rows}), and scaled back up`;
  return `Simulated for ${span(simulatedSeconds)} at ${size}`;
}

function describeReplay(backtest?: BacktestReport): string {
  const { seconds = 0, ofSeconds = 0 } = backtest?.replayed ?? {};
  const part = seconds < 0.95 * ofSeconds ? `${span(seconds)} of the history's` : "the history's";
  return `Back-test on ${part} ${span(ofSeconds)}`;
}

function showBacktest({ figures, notCompared }: BacktestReport): Passage[] {
  const rows = figures.map(({ label, unit, observed, predicted, agrees, allowance }) => [
    label,
    formatFigure(unit, observed),
    formatFigure(unit, predicted),
    agrees ? (allowance ? "yes *" : "yes") : "NO",
  ]);
  const allowances = figures.flatMap(({ allowance }) => (allowance ? `* Close enough: ${allowance.reason}.` : []));
  const header = ["", "observed", "predicted", "agree"];
  return [
    ...(rows.length > 0 ? [{ kind: "table", header, rows } as const] : []),
    ...[
      ...new Set([...allowances, ...notCompared.map(({ name, reason }) => `${NAMES[name]} not compared. ${reason}`)]),
    ].map(paragraph),
  ];
}
