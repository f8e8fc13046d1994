import wrapAnsi from "wrap-ansi";
import type { Step } from "../script/player.js";
import type { ScriptResult } from "../script/run-script.js";
import { alignColumns, padEnd, printable, widest } from "./terminal-text.js";

const INDENT = "    ";
const GUTTER = "  │  ";

/**
 * A script's steps in the order in which things happened. Where the engines answer alike the answer stands once,
 * and where they differ the answers stand side by side, or one below the other if `width` is too small.
 */
export function formatTranscripts(results: readonly ScriptResult[], width: number): string {
  const { steps } = results[0];
  const lateByStep = results.map((result) => groupLateFinishes(result.steps));
  const lines = steps.flatMap(({ session, sql }, index) => {
    const answers = results.map((result, engine) => [
      ...describeStart(result.steps[index], index),
      ...(lateByStep[engine].get(index) ?? []).flatMap(describeLateFinish),
    ]);
    const [first, ...rest] = `${sql};`.split("\n").map((line) => printable(line.replaceAll("\t", "  ")));
    const prompt = `${session}> `;
    const names = results.map(({ engine }) => printable(engine));
    return [
      prompt + first,
      ...rest.map((line) => " ".repeat(prompt.length) + line),
      ...layOut(names, answers, width - INDENT.length).map((line) => (INDENT + line).trimEnd()),
    ];
  });
  return lines.map((line) => `${line}\n`).join("");
}

function groupLateFinishes(steps: readonly Step[]): Map<number, Step[]> {
  const groups = new Map<number, Step[]>();
  steps.forEach((step, index) => {
    if (step.finishedAt === null || step.finishedAt === index) return;
    groups.set(step.finishedAt, [...(groups.get(step.finishedAt) ?? []), step]);
  });
  return groups;
}

function describeStart(step: Step, index: number): string[] {
  if (step.finishedAt === index) return describeOutcome(step);
  const state = step.blocked ? `waits for ${step.blockedBy?.join(", ") || "a lock"}` : "queued";
  return [step.finishedAt === null ? `${state}, and never finishes` : state];
}

function describeLateFinish(step: Step): string[] {
  return [`${step.session} finishes line ${step.line}`, ...describeOutcome(step).map((line) => `  ${line}`)];
}

function describeOutcome({ notices = [], error, columns, rows = [], count }: Step): string[] {
  const lines = notices.flatMap((notice) => `notice: ${notice}`.split("\n").map(printable));
  const counted = (amount: number) => `${amount} ${amount === 1 ? "row" : "rows"}`;
  if (error) return [...lines, printable(`error ${error.code}: ${error.message}`)];
  if (!columns) return count === undefined ? lines : [...lines, counted(count)];
  const cells = [columns, ...rows.map((row) => row.map((value) => value ?? "NULL"))];
  const [header, ...body] = alignColumns(cells, { separator: " | " });
  const rule = "-".repeat(widest([header, ...body]));
  return [...lines, header, rule, ...body, ...(rows.length === 0 ? ["(0 rows)"] : [])];
}

function layOut(names: readonly string[], answers: readonly string[][], width: number): string[] {
  if (answers.every((answer) => answer.join("\n") === answers[0].join("\n"))) return answers[0];
  const columnWidth = Math.floor((width - GUTTER.length * (names.length - 1)) / names.length);
  const isProse = (line: string) => /^\s*(error \w+|notice):/.test(line);
  const blocks = answers.map((answer, at) => [`[${names[at]}]`, ...(answer.length > 0 ? answer : ["ok"])]);
  const wrapped = blocks.map((block) =>
    block.flatMap((line) => (isProse(line) ? wrapAnsi(line, columnWidth).split("\n") : [line])),
  );
  const widths = wrapped.map(widest);
  if (widths.reduce((sum, each) => sum + each + GUTTER.length, -GUTTER.length) > width) return blocks.flat();
  const height = Math.max(...wrapped.map((block) => block.length));
  return Array.from({ length: height }, (_, row) =>
    wrapped.map((block, at) => padEnd(block[row] ?? "", widths[at])).join(GUTTER),
  );
}
