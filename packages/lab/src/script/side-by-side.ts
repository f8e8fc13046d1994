import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";
import { padEnd, printable, widest } from "../output/terminal-text.js";
import type { AnswerLine } from "./answers.js";

export interface LaidOutLine {
  readonly text: string;
  /** The engines disagree here, and the text carries the mark. */
  readonly differs: boolean;
}

export interface LayoutStyle {
  readonly width: number;
  readonly marksDifferences: boolean;
  /** Whether an answer that all engines share is shown for each, where there is room. */
  readonly repeats: boolean;
}

const MARK = "≠";
const GUTTER = "  │  ";
const MARKED_GUTTER = `  ${MARK}  `;
/** Narrower than this, wrapped sentences read worse than answers that stand one below the other. */
const MIN_WRAPPED_WIDTH = 34;

/** The engines' answers in columns, or one below the other if they are too wide for that. */
export function layOut(names: readonly string[], answers: readonly AnswerLine[][], style: LayoutStyle): LaidOutLine[] {
  const height = Math.max(...answers.map((answer) => answer.length));
  const meaningOf = (line: AnswerLine | undefined) => line?.meaning ?? line?.text;
  const differences = Array.from({ length: height }, (_, row) =>
    answers.some((answer) => meaningOf(answer[row]) !== meaningOf(answers[0][row])),
  );
  const once = () => answers[0].flatMap((line) => wrap(line, style.width)).map((text) => ({ text, differs: false }));
  const areAlike = !differences.includes(true);
  if (areAlike && (!style.repeats || names.length === 1)) return once();

  const blocks = answers.map((answer, at) => [
    { text: `[${printable(names[at])}]` },
    ...(answer.length > 0 ? answer : [{ text: "ok" }]),
  ]);
  const marks = [false, ...differences.map((differs) => differs && style.marksDifferences)];
  const widths = shareWidth(blocks, style.width - GUTTER.length * (blocks.length - 1));
  if (widths) return inColumns(blocks, widths, marks);
  return areAlike ? once() : blocks.flatMap((block) => stacked(block, style.width, marks));
}

/** Each block gets what it cannot do without, and the rest goes to those that would otherwise wrap, narrowest first. */
function shareWidth(blocks: readonly AnswerLine[][], room: number): number[] | undefined {
  const fullWidths = blocks.map((block) => widest(block.map(({ lead = "", text }) => lead + text)));
  const widths = blocks.map((block, at) => {
    const rigid = widest(block.flatMap(({ lead, text }) => (lead === undefined ? text : [])));
    return Math.max(rigid, Math.min(fullWidths[at], MIN_WRAPPED_WIDTH));
  });
  let spare = room - widths.reduce((sum, width) => sum + width, 0);
  if (spare < 0) return undefined;
  const wanting = [...blocks.keys()].sort((a, b) => fullWidths[a] - widths[a] - (fullWidths[b] - widths[b]));
  for (const [served, at] of wanting.entries()) {
    const extra = Math.min(fullWidths[at] - widths[at], Math.floor(spare / (wanting.length - served)));
    widths[at] += extra;
    spare -= extra;
  }
  return widths;
}

function inColumns(blocks: readonly AnswerLine[][], widths: readonly number[], marks: readonly boolean[]) {
  const columns = blocks.map((block, at) =>
    block.flatMap((line, row) => wrap(line, widths[at]).map((text) => ({ text, differs: marks[row] }))),
  );
  const usedWidths = columns.map((column) => widest(column.map(({ text }) => text)));
  return Array.from({ length: Math.max(...columns.map((column) => column.length)) }, (_, row) => {
    const differs = columns.some((column) => column[row]?.differs);
    const cells = columns.map((column, at) => padEnd(column[row]?.text ?? "", usedWidths[at]));
    return { text: cells.join(differs ? MARKED_GUTTER : GUTTER), differs };
  });
}

function stacked(block: readonly AnswerLine[], width: number, marks: readonly boolean[]): LaidOutLine[] {
  return block.flatMap((line, row) => {
    const margin = row === 0 || !marks.includes(true) ? "" : padEnd(marks[row] ? MARK : "", 2);
    return wrap(line, width - margin.length).map((text) => ({ text: margin + text, differs: marks[row] }));
  });
}

function wrap({ text, lead }: AnswerLine, width: number): string[] {
  if (lead === undefined || stringWidth(lead + text) <= width) return [(lead ?? "") + text];
  const hang = /^[┌│]/.test(lead) ? "│ " : " ".repeat(lead.length);
  const lines = wrapAnsi(text, Math.max(width - lead.length, MIN_WRAPPED_WIDTH / 2), { hard: true }).split("\n");
  return lines.map((line, at) => (at === 0 ? lead : hang) + line);
}
