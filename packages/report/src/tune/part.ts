import type { TuneResult } from "@mvcc-lab/tune";
import { outlineTuning, type Passage } from "@mvcc-lab/tune/outline";
import { type Block, figures, heading, note, type Part, table } from "../document.js";
import { chartHistory, chartOutcomes, chartReplay, chartTrials } from "./charts.js";

function blocksOf(passage: Passage): Block[] {
  if (passage.kind === "table") return table(passage.header, passage.rows);
  return [passage.kind === "paragraph" ? note(passage.text) : passage];
}

/** What the terminal shows, with a chart beside each table. */
export function describeTuning(result: TuneResult): Part {
  const { subject, summary, findings, sections } = outlineTuning(result);
  const charts = { outcomes: chartOutcomes, backtest: chartReplay, trials: chartTrials };
  const all = sections.map(({ name, title, passages }) => ({
    name,
    title,
    blocks: [
      ...passages.flatMap(blocksOf),
      ...figures(name in charts ? charts[name as keyof typeof charts](result) : []),
    ],
  }));
  const among = (...names: string[]) => all.filter(({ name }) => names.includes(name));
  const isFine = result.verdict.kind === "fine";
  return {
    title: subject,
    introduction: isFine ? summary : "",
    warnings: [],
    verdict: isFine ? undefined : summary,
    findings,
    sections: [
      ...among("steps", "collect", "unknowns"),
      { title: "The history", blocks: figures(chartHistory(result)) },
      ...among("evidence", "outcomes", "backtest", "trials"),
    ],
    method: [
      ...among("profile", "assumptions").flatMap(({ title, blocks }) => [heading(3, title), ...blocks]),
      note(`MVCC Lab ${result.version}. The history is measured on the server, and every other figure is simulated.`),
    ],
    metrics: [],
  };
}
