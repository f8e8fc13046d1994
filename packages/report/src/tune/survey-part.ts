import type { Survey } from "@mvcc-lab/tune";
import { outlineSurvey } from "@mvcc-lab/tune/outline";
import { chartBars } from "../charts/comparisons.js";
import { seriesFor } from "../charts/frame.js";
import type { Unit } from "../charts/scales.js";
import { figures, note, type Part, paragraph, table } from "../document.js";
import { counted } from "../wording.js";

const MAX_BARS = 10;

export function describeSurvey(survey: Survey): Part {
  const { summary, findings, ranking, unlisted, tables } = outlineSurvey(survey);
  const [series] = seriesFor([""]);
  const highest = (title: string, unit: Unit, of: (table: (typeof tables)[number]) => number | undefined) => {
    const groups = tables
      .map((each) => ({ label: each.name, bars: [{ series, value: of(each) ?? 0 }] }))
      .filter(({ bars }) => bars[0].value > 0)
      .sort((a, b) => b.bars[0].value - a.bars[0].value);
    return groups.length > 0 ? [chartBars(title, unit, groups.slice(0, MAX_BARS))] : [];
  };
  const charts = [
    ...highest("Most bloat", "bytes", (each) =>
      each.findings.reduce((sum, { kind, wastedBytes = 0 }) => sum + (kind.endsWith("bloat") ? wastedBytes : 0), 0),
    ),
    ...highest("Most dead tuples", "count", (each) => each.deadTuples),
    ...highest("Highest xid age", "count", (each) => each.xidAge),
    ...highest("Largest", "bytes", (each) => each.bytes),
  ];
  // The words come before the figures, as in every table of a report.
  const [header, ...rows] = ranking.map(([place, name, ...rest]) => [
    place,
    name,
    ...rest.slice(-1),
    ...rest.slice(0, -1),
  ]);
  return {
    title: survey.database === undefined ? "The tables of a database" : `The tables of ${survey.database}`,
    introduction: summary,
    warnings: [],
    findings: findings.length > 0 ? findings : ["No table has a finding that calls for anything."],
    sections: [
      {
        title: "Ranking",
        blocks: [
          ...table(header, rows, 3),
          ...(unlisted > 0 ? [note(`The JSON lists ${counted(unlisted, "more table")}.`)] : []),
          ...figures(charts),
        ],
      },
      { title: "To study the first", blocks: [{ kind: "code", language: "sh", text: survey.command }] },
      {
        title: "What cannot be told",
        blocks: survey.unknowns.length > 0 ? [{ kind: "list", items: survey.unknowns }] : [],
      },
    ],
    method: [
      paragraph(`MVCC Lab ${survey.version} read the server's statistics and catalog, and no row of any table.`),
    ],
    metrics: [],
  };
}
