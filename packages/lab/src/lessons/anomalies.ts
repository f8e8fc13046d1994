/** Each anomaly is a script that invites it, and a test of what the connections then read. The table holds only outcomes. */
import { didYouMean, ISOLATION_LEVELS, type IsolationLevel } from "@mvcc-lab/core";
import { InputError } from "../input/input-error.js";
import { readText } from "../input/read-text.js";
import { alignColumns } from "../output/terminal-text.js";
import { MAIN_SESSION, parseProse } from "../script/parse.js";
import type { Step } from "../script/player.js";
import { runScript, type ScriptOptions } from "../script/run-script.js";
import { lessonFile } from "./lessons.js";

const MEANINGS = {
  occurs: "the anomaly happened",
  snapshot: "prevented with no wait: a reader got an older version",
  wait: "prevented by making a statement wait for a lock",
  abort: "prevented by failing a transaction, for a conflict or a deadlock",
  error: "the engine could not run the script",
};

export type AnomalyOutcome = keyof typeof MEANINGS;

export interface AnomalyResult {
  readonly name: string;
  readonly description: string;
  readonly engines: readonly {
    readonly engine: string;
    readonly levels: Readonly<Record<IsolationLevel, AnomalyOutcome>>;
  }[];
}

export interface AnomalyOptions extends ScriptOptions {
  /** By default all. */
  readonly names?: readonly string[];
}

/** What each connection's queries returned, in order. Each is its values with blanks between them. */
type Reads = Readonly<Record<"T1" | "T2" | "T3" | "main", readonly string[]>>;

/** Asked only if no transaction failed. Every script starts from the rows (1, 5) and (2, 8), and `main` reads them last. */
const ANOMALIES: Readonly<Record<string, (reads: Reads) => boolean>> = {
  "dirty-write": ({ main }) => main[0] === "1 52 2 81",
  "aborted-read": ({ T2 }) => T2.includes("0"),
  "intermediate-read": ({ T2 }) => T2.includes("6"),
  "circular-flow": ({ T1, T2 }) => T1[0] === "80" && T2[0] === "50",
  "vanishing-transaction": ({ T3 }) => T3.includes("1 1 2 108"),
  "non-repeatable-read": ({ T1 }) => T1[0] !== T1[1],
  phantom: ({ T1 }) => T1[0] !== T1[1],
  "phantom-write": ({ T1 }) => T1[0] !== T1[1],
  "predicate-recheck": ({ main }) => main[0] === "1 8 2 11",
  "lost-update": ({ T1, T2 }) => T1[0] === T2[0],
  "read-skew": ({ T1 }) => T1[0] === "5" && T1[1] === "10",
  "write-skew": ({ T1, T2 }) => T1[0] === T2[0],
  "predicate-write-skew": ({ T1, T2 }) => T1[0] === "" && T2[0] === "",
  "read-only-anomaly": ({ T1, T3 }) => T1[0] === "13" && T3[0] === "1 5 2 28",
};

/** Plays each anomaly's script at each isolation level on each engine. */
export async function runAnomalies({ names = [], engines }: AnomalyOptions = {}): Promise<AnomalyResult[]> {
  const results: AnomalyResult[] = [];
  for (const name of names.length > 0 ? names : Object.keys(ANOMALIES)) {
    const scripts = anomalyScripts(name);
    const plays = await Promise.all(scripts.map((script) => runScript(script, { engines })));
    const levelsOf = (engine: number) =>
      Object.fromEntries(ISOLATION_LEVELS.map((level, at) => [level, judge(name, plays[at][engine].steps)]));
    results.push({
      name,
      description: parseProse(scripts[0])[0].text,
      engines: plays[0].map(({ engine }, at) => ({
        engine,
        levels: levelsOf(at) as Record<IsolationLevel, AnomalyOutcome>,
      })),
    });
  }
  return results;
}

/** One for each level, weakest first. */
export function anomalyScripts(name: string): string[] {
  if (!Object.hasOwn(ANOMALIES, name)) {
    const hint = didYouMean(name, Object.keys(ANOMALIES)) || "; `mvcc-lab anomalies` shows them all";
    throw new InputError(`unknown anomaly "${name}"${hint}`);
  }
  const script = readText(lessonFile(`anomalies/${name}`));
  return ISOLATION_LEVELS.map((level) => script.replaceAll("$LEVEL", level));
}

function judge(name: string, steps: readonly Step[]): AnomalyOutcome {
  if (steps.some(({ error, session }) => error && (error.invalid || session === MAIN_SESSION))) return "error";
  if (steps.some(({ error }) => error)) return "abort";
  if (steps.some(({ finishedAt }) => finishedAt === null)) return "wait";
  const readBy = (reader: string) =>
    steps.flatMap(({ session, rows }) => (session === reader && rows ? rows.flat().join(" ") : []));
  const reads = { T1: readBy("T1"), T2: readBy("T2"), T3: readBy("T3"), main: readBy(MAIN_SESSION) };
  if (ANOMALIES[name](reads)) return "occurs";
  return steps.some(({ blocked }) => blocked) ? "wait" : "snapshot";
}

export function formatAnomalies(results: readonly AnomalyResult[]): string {
  const label = (outcome: string) => (outcome === "occurs" ? outcome.toUpperCase() : outcome);
  const words = ISOLATION_LEVELS.map((level) => ["", ...level.split(" ")].slice(-2));
  const rows = results.flatMap(({ name, engines }) =>
    engines.map(({ engine, levels }, at) => [at === 0 ? name : "", engine, ...Object.values(levels).map(label)]),
  );
  const shown = new Set(results.flatMap(({ engines }) => engines.flatMap(({ levels }) => Object.values(levels))));
  const legend = Object.entries(MEANINGS).filter(([outcome]) => shown.has(outcome as AnomalyOutcome));
  const headings = [
    ["", "", ...words.map(([first]) => first)],
    ["anomaly", "engine", ...words.map(([, last]) => last)],
  ];
  const lines = [
    ...alignColumns([...headings, ...rows]),
    "",
    ...alignColumns(legend.map(([outcome, meaning]) => [label(outcome), meaning])),
  ];
  return `${lines.join("\n")}\n`;
}
