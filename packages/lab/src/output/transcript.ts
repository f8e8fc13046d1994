import type { Syntax } from "@mvcc-lab/sql";
import { type AnswerLine, describeOutcome, sentence } from "../script/answers.js";
import { isCommand } from "../script/commands.js";
import { dialectOf } from "../script/dialect.js";
import { parseProse } from "../script/parse.js";
import type { Step } from "../script/player.js";
import type { ScriptResult } from "../script/run-script.js";
import { layOut } from "../script/side-by-side.js";
import { printable } from "./terminal-text.js";

export interface TranscriptLine {
  readonly kind: "prose" | "statement" | "answer" | "difference" | "complaint";
  readonly text: string;
}

const INDENT = "    ";
const MAX_ECHOED_LENGTH = 20_000;
const ABRIDGED_LENGTH = 200;

/** Tells of a script's steps in the order in which things happened, one step at a time. */
export class Transcript {
  private index = 0;
  /** For each engine, the steps told so far that are still waiting or queued. */
  private unfinished: Step[][];

  /** @param isLive the steps are told as they are typed, so a wait may yet end, and every result is shown for each engine */
  constructor(
    private readonly results: readonly ScriptResult[],
    private readonly isLive: boolean,
  ) {
    this.unfinished = results.map(() => []);
  }

  next(width: number): TranscriptLine[] {
    const { results, isLive } = this;
    const step = results[0].steps[this.index];
    const answers = results.map(({ steps }, engine) => this.answerOf(steps[this.index], engine));
    this.index++;
    if (isLive && answers.every((answer) => answer.length === 0))
      for (const answer of answers) answer.push(sentence("ok"));
    const style = {
      width: width - INDENT.length,
      // What two designs show of their insides is not expected to agree.
      marksDifferences: !isCommand(step.sql),
      repeats: isLive && step.columns !== undefined,
    };
    const names = results.map(({ engine }) => engine);
    return [
      ...echo(step.session, withTerminator(abridged(step.sql))),
      ...layOut(names, answers, style).map(({ text, differs }): TranscriptLine => {
        return { kind: differs ? "difference" : "answer", text: (INDENT + text).trimEnd() };
      }),
    ];
  }

  private answerOf(step: Step, engine: number): AnswerLine[] {
    const endsNow = ({ finishedAt }: Step) => finishedAt === this.index;
    const earlier = this.unfinished[engine];
    this.unfinished[engine] = [...earlier, step].filter((each) => !endsNow(each));
    const late = earlier.filter(endsNow).flatMap(describeLateFinish);
    if (endsNow(step)) return [...describeOutcome(step), ...late];
    const isQueued = earlier.some(({ session }) => session === step.session);
    const state = isQueued ? "queued" : `waits for ${step.blockedBy?.join(", ") || "a lock"}`;
    return [sentence(step.finishedAt === null && !this.isLive ? `${state}, and never finishes` : state), ...late];
  }
}

/**
 * A whole script's steps. Where the engines answer alike the answer stands once, and where they differ, side by side.
 * @param script its text, for the comments between the steps
 */
export function formatTranscripts(
  results: readonly ScriptResult[],
  width: number,
  script = "",
  dialect?: Syntax,
): string {
  const transcript = new Transcript(results, false);
  const prose = parseProse(script, dialectOf(script, { stated: dialect })).reverse();
  const proseBefore = (line: number) => {
    const lines: string[] = [];
    while ((prose.at(-1)?.line ?? line) < line) lines.push(printable(`-- ${prose.pop()?.text}`).trimEnd());
    return lines.length > 0 ? ["", ...lines] : [];
  };
  const lines = [
    ...results[0].steps.flatMap(({ line }) => [
      ...proseBefore(line),
      ...transcript.next(width).map(({ text }) => text),
    ]),
    ...proseBefore(Number.POSITIVE_INFINITY),
  ];
  return lines
    .slice(lines[0] === "" ? 1 : 0)
    .map((line) => `${line}\n`)
    .join("");
}

/** A dump's INSERT can hold a megabyte. */
const abridged = (sql: string): string =>
  sql.length > MAX_ECHOED_LENGTH ? `${sql.slice(0, ABRIDGED_LENGTH)} ... (${sql.length} characters in all)` : sql;

export const withTerminator = (sql: string): string => (isCommand(sql) ? sql : `${sql};`);

export function echo(session: string, text: string): TranscriptLine[] {
  const prompt = `${session}> `;
  return text.split("\n").map((line, at) => {
    const text = (at === 0 ? prompt : " ".repeat(prompt.length)) + printable(line.replaceAll("\t", "  "));
    return { kind: "statement", text };
  });
}

function describeLateFinish(step: Step): AnswerLine[] {
  const [verb] = /^\w+/.exec(step.sql) ?? ["statement"];
  const indented = ({ lead, ...line }: AnswerLine) =>
    lead === undefined ? { ...line, text: `  ${line.text}` } : { ...line, lead: `  ${lead}` };
  return [sentence(`${step.session} finishes its ${verb}`), ...describeOutcome(step).map(indented)];
}
