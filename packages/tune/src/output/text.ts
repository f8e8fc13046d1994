import { alignColumns, printable } from "@mvcc-lab/lab/toolkit";
import wrapAnsi from "wrap-ansi";
import type { TuneResult } from "../result.js";
import { outlineTuning } from "./outline.js";
import type { Passage } from "./passages.js";

const MAX_WIDTH = 80;
const MIN_LABEL_WIDTH = 22;
const SEPARATOR = "   ";

const wrap = (text: string, width: number) => wrapAnsi(printable(text), width).split("\n");
const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);

/** The verdict and what to do, and then the figures, the evidence and the assumptions behind them. */
export function formatTuning(result: TuneResult, columns = MAX_WIDTH): string {
  const width = Math.min(columns, MAX_WIDTH);
  const { subject, summary, findings, sections } = outlineTuning(result);
  const blocks = [
    wrap(`${subject}: ${summary}`, width),
    show({ kind: "list", items: findings }, width),
    ...sections.map(({ title, passages }) => [...wrap(title, width), ...passages.flatMap((each) => show(each, width))]),
  ];
  const text = blocks.map((lines) => lines.join("\n").trimEnd()).filter(Boolean);
  return `${text.join("\n\n")}\n`;
}

function show(passage: Passage, width: number): string[] {
  switch (passage.kind) {
    case "paragraph":
      return indented(wrap(passage.text, width - 2));
    case "list":
      return passage.items.flatMap((item) =>
        wrap(item, width - 4).map((line, at) => `  ${at === 0 ? "-" : " "} ${line}`),
      );
    case "code":
      return ["", ...passage.text.split("\n"), ""];
    case "table":
      return indented(showTable([passage.header, ...passage.rows], width - 2));
  }
}

/** A label that leaves the figures no room runs on below them. */
function showTable(rows: readonly (readonly string[])[], width: number): string[] {
  const style = { separator: SEPARATOR, alignsRight: (column: number) => column > 0 };
  const figuresWidth = alignColumns(
    rows.map(([, ...figures]) => ["", ...figures]),
    style,
  )[0].length;
  const labelWidth = Math.max(MIN_LABEL_WIDTH, width - figuresWidth - 2);
  const lines = rows.flatMap(([label, ...figures]) =>
    wrap(label, labelWidth).map((part, at) => (at === 0 ? [part, ...figures] : [`  ${part}`])),
  );
  return alignColumns(lines, style);
}
