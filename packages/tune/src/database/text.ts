import { alignColumns, formatBytes, formatCount, printable } from "@mvcc-lab/lab/toolkit";
import wrapAnsi from "wrap-ansi";
import { type Finding, isAlarm } from "../evidence/finding.js";
import { amount, counted, span } from "../words.js";
import { spellTableName } from "./command.js";
import type { Standing } from "./ranking.js";
import type { RankedTable, Survey } from "./survey.js";

const MAX_WIDTH = 80;
/** The JSON has them all. */
const MOST = { tables: 25, healthy: 10, partitions: 3, described: 5, findings: 4 };

const LABELS: Record<Finding["kind"], string> = {
  wraparound: "xid age",
  "multixact-wraparound": "MultiXacts",
  "held-horizon": "held horizon",
  "autovacuum-off": "autovacuum off",
  "table-bloat": "bloat",
  "toast-bloat": "TOAST bloat",
  "toast-growth": "TOAST growth",
  "index-bloat": "index bloat",
  "vacuum-behind": "vacuum behind",
  "worker-wait": "no worker",
  "stale-visibility-map": "stale map",
  "over-vacuuming": "over-vacuumed",
};

export const needsCare = ({ findings }: Standing) => findings.some(isAlarm);

/** What concerns the server, the ranking, the worst tables' findings, and the command to go on with. */
export function formatSurvey(survey: Survey, columns = MAX_WIDTH): string {
  const wrap = (text: string, margin = 0) =>
    wrapAnsi(printable(text), Math.min(columns, MAX_WIDTH) - margin).split("\n");
  const bullet = (text: string) => wrap(text, 4).map((line, at) => `  ${at === 0 ? "-" : " "} ${line}`);
  const { findings, tables, unknowns, command } = survey;
  const ill = tables.filter(needsCare);
  const described = ill
    .slice(0, MOST.described)
    .map(({ table, findings: own }) => [
      printable(spellTableName(table)),
      ...own
        .slice(0, MOST.findings)
        .flatMap(({ partition, summary }) => bullet(partition ? `${spellTableName(partition)}: ${summary}` : summary)),
      ...(own.length > MOST.findings ? bullet(`and ${formatCount(own.length - MOST.findings)} more`) : []),
    ]);
  const sections = [
    wrap(headline(survey, ill.length)),
    findings.length > 0 ? ["The server", ...findings.flatMap((finding) => bullet(inFull(finding)))] : [],
    ranking(tables, Math.min(MOST.tables, Math.max(MOST.healthy, ill.length))),
    ...described,
    [`To study the ${ill.length > 0 ? "worst" : "first"}:`, `  ${command}`],
    unknowns.length > 0 ? ["What cannot be told", ...unknowns.flatMap(bullet)] : [],
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n")}\n`;
}

export function headline({ database, tables, seconds, findings }: Survey, ill: number): string {
  const all = `${formatCount(tables.length)} ${tables.length === 1 ? "table" : "tables"}${database === undefined ? "" : ` in ${database}`}`;
  const state =
    ill > 0
      ? `${formatCount(ill)} of ${all} ${ill === 1 ? "needs" : "need"} attention`
      : `Nothing alarming shows among ${all}`;
  const server = findings.some(isAlarm) ? "The server needs attention. " : "";
  return `${server}${state}, by ${span(seconds)} of statistics. Nothing was simulated.`;
}

export const inFull = ({ summary, details, remedies }: Finding) =>
  [summary, ...details, remedies[0]?.action ?? []].flat().join(" ");

/** The header, and then the first tables, each with its worst partitions. */
export function rankingRows(tables: readonly RankedTable[], count: number): string[][] {
  const rows = tables.slice(0, count).flatMap((table, at) => {
    const { partitions = [] } = table;
    const name =
      spellTableName(table.table) + (partitions.length > 0 ? ` (${counted(partitions.length, "partition")})` : "");
    const leaves = partitions.filter(needsCare).slice(0, MOST.partitions);
    return [
      row(String(at + 1), name, table),
      ...leaves.map((leaf) => row("", `  ${spellTableName(leaf.table)}`, leaf)),
    ];
  });
  return [["", "table", "rows", "dead", "size", "evidence"], ...rows];
}

function ranking(tables: readonly RankedTable[], count: number): string[] {
  const lines = alignColumns(rankingRows(tables, count), {
    alignsRight: (column) => column !== 1 && column !== 5,
  });
  const rest =
    tables.length > count ? [`and ${formatCount(tables.length - count)} more, which --format json lists`] : [];
  return [...lines, ...rest].map((line) => `  ${line}`);
}

function row(place: string, name: string, { rows, deadTuples, bytes, findings }: Standing): string[] {
  const labels = findings.map(({ kind, severity }) =>
    severity === "notice" ? `(${LABELS[kind]})` : `${LABELS[kind]}${severity === "critical" ? " (critical)" : ""}`,
  );
  const size = bytes === undefined ? "-" : formatBytes(bytes);
  return [place, name, amount(rows), amount(deadTuples), size, [...new Set(labels)].join(", ") || "-"];
}
