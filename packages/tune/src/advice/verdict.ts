/** The worst that the evidence or the simulation shows, and all the rest after it. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { BacktestReport } from "../backtest/result.js";
import { type Finding, isAlarm } from "../evidence/finding.js";
import type { Outcome } from "../model/outcome.js";
import type { TableProfile } from "../profile.js";
import { effectiveSettings } from "../settings.js";
import { amount, listed, span } from "../words.js";
import { describeDoubt, describeFine, describeStudy, listFindings } from "./explanations.js";
import { type Goal, missesGoal, peakAge } from "./goal.js";
import { staysWritable } from "./levers.js";
import type { Study } from "./search.js";
import type { Step } from "./steps.js";

export interface Verdict {
  /**
   * "wraparound": writes will stop, by xids or MultiXacts. "bloated": space that only a rebuild gives back.
   * "unsure": the model cannot reproduce what was observed. "no-remedy": something is wrong, and nothing that was tried helps.
   */
  readonly kind:
    | "wraparound"
    | "held-horizon"
    | "bloated"
    | "unsure"
    | "indexed-column"
    | "change"
    | "no-remedy"
    | "fine";
  readonly summary: string;
  /** Each finding of the evidence, worst first, and then those of the simulation. */
  readonly details: readonly string[];
}

export interface Grounds {
  readonly profile: TableProfile;
  readonly goal: Goal;
  readonly findings: readonly Finding[];
  readonly unknowns?: readonly string[];
  readonly backtest?: BacktestReport;
  readonly study: Study;
  readonly steps: readonly Step[];
}

type Ruling = Omit<Verdict, "details">;

const isAmong =
  (...kinds: Finding["kind"][]) =>
  (finding: Finding) =>
    isAlarm(finding) && kinds.includes(finding.kind);
const isWraparound = isAmong("wraparound", "multixact-wraparound");
const isBloat = isAmong("table-bloat", "toast-bloat", "index-bloat");
const isTrusted = ({ backtest }: Grounds) => backtest?.agrees !== false;

function writesStop(seconds: number | undefined, byMultiXacts: boolean): Ruling {
  const ids = byMultiXacts ? "MultiXact ids" : "transaction ids";
  const summary =
    seconds === undefined
      ? `Writes will stop unless it is frozen, since the ${ids} are running out.`
      : seconds <= 0
        ? `Writes have stopped, since the ${ids} have run out.`
        : `Writes will stop in about ${span(seconds)}, when the ${ids} run out.`;
  return { kind: "wraparound", summary };
}

const observedStop = (finding?: Finding) =>
  finding && writesStop(finding.secondsLeft, finding.kind === "multixact-wraparound");

/** A run may scrape through several vacuums before one is too late. Which one that is, is chance, so the first counts. */
function simulatedStop({ writesStop: stop, closeCallAfterSeconds: closeSeconds }: Outcome): Ruling | undefined {
  if (!stop) return undefined;
  const { kind, summary } = writesStop(stop.afterSeconds, stop.cause === "multixacts");
  if (closeSeconds === undefined || closeSeconds >= 0.75 * stop.afterSeconds) return { kind, summary };
  const soonest = closeSeconds > 0 ? `after ${span(closeSeconds)}` : "at any time";
  return { kind, summary: `${summary} They could stop ${soonest}, when the ids first run short.` };
}

/** A notice of these kinds is a suspicion that could not be measured. */
const DOUBTS: Partial<Record<Finding["kind"], string>> = {
  "table-bloat": "the table may be bloated",
  "vacuum-behind": "vacuum may be behind",
};

/** Worst first. The first that applies is the verdict. */
const RULES: readonly ((grounds: Grounds) => Ruling | false | undefined)[] = [
  ({ findings }) => observedStop(findings.find(({ severity }) => severity === "critical")),
  (grounds) => isTrusted(grounds) && simulatedStop(grounds.study.current.outcome),
  ({ findings, study }) =>
    (study.held?.isWholeCause || findings.some(isAmong("held-horizon"))) && {
      kind: "held-horizon",
      summary: `A held horizon is the cause. No autovacuum setting will help${study.aims.length > 0 ? " with that" : ""}.`,
    },
  ({ findings }) => observedStop(findings.find(isWraparound)),
  (grounds) => {
    const { outcome } = grounds.study.current;
    const age = peakAge(outcome);
    // Whether such a run ends just short of the limit or at it is chance. An age that the settings ask for is no sign.
    const isClose = !staysWritable(outcome) && age > 1.05 * effectiveSettings(grounds.profile.settings).freezeMaxAge;
    const summary = `Writes may stop: the table's age reaches ${amount(age)}, of the 2,140,000,000 at which they do.`;
    return isTrusted(grounds) && isClose && { kind: "wraparound", summary };
  },
  ({ findings, study }) => {
    const bloat = findings.filter(isBloat);
    if (bloat.length === 0 || (study.regrown && study.indexed?.isMainCause)) return undefined;
    const bytes = formatBytes(bloat.reduce((sum, { wastedBytes = 0 }) => sum + wastedBytes, 0));
    const cure = bloat.every(({ kind }) => kind === "index-bloat") ? "a REINDEX" : "a rewrite";
    return {
      kind: "bloated",
      summary: `It is bloated: about ${bytes} that only ${cure} gives back${study.regrown ? ", and not for long" : ""}.`,
    };
  },
  ({ backtest }) => {
    if (!backtest || backtest.agrees) return undefined;
    const labels = backtest.figures.flatMap(({ agrees, label }) => (agrees ? [] : label));
    return {
      kind: "unsure",
      summary: `Unsure, since the model cannot reproduce what was observed: ${listed(labels)}.`,
    };
  },
  ({ study }) =>
    study.indexed?.isMainCause && {
      kind: "indexed-column",
      summary: "An index on a column that the updates change is the cause. No autovacuum setting will help with that.",
    },
  ({ study: { aims } }) => aims.length > 0 && { kind: "change", summary: `Change the settings, to ${listed(aims)}.` },
  ({ findings, steps }) => {
    const alarms = findings.filter(isAlarm);
    if (alarms.length === 0) return undefined;
    return steps.some(({ sql }) => sql !== undefined)
      ? { kind: "change", summary: "The statistics call for a change." }
      : { kind: "no-remedy", summary: "The statistics show trouble, and nothing that was tried mends it." };
  },
  ({ study: { current } }) =>
    !staysWritable(current.outcome) && {
      kind: "no-remedy",
      summary: "The table comes close to wraparound, and no setting that was tried keeps it away.",
    },
  ({ study: { current }, goal }) =>
    missesGoal(current.outcome, goal.deadTuples) && {
      kind: "no-remedy",
      summary: "Dead tuples stay above the goal, and no setting that was tried lowers them.",
    },
  ({ backtest, goal, study }) => {
    const seen = backtest?.figures.find(({ name }) => name === "deadTuples")?.observed ?? 0;
    const summary = `Unsure: the history has ${amount(seen)} dead tuples, far above the goal, and the run of the days ahead does not. Was that a one-off?`;
    return seen > 2 * Math.max(goal.deadTuples, study.current.outcome.peakDeadTuples) && { kind: "unsure", summary };
  },
  ({ findings }) => {
    const doubt = findings.map(({ kind }) => DOUBTS[kind]).find(Boolean);
    return doubt !== undefined && { kind: "unsure", summary: `Unsure: ${doubt}, and the statistics cannot settle it.` };
  },
  ({ study: { current } }) =>
    !current.outcome.keptUp && {
      kind: "unsure",
      summary: "Unsure, since the modelled server cannot write as fast as this table is written.",
    },
];

export function giveVerdict(grounds: Grounds): Verdict {
  const { profile, goal, findings, unknowns = [], backtest, study } = grounds;
  const ruling = RULES.map((rule) => rule(grounds)).find(Boolean);
  const simulated =
    backtest?.agrees === false ? describeDoubt(backtest) : describeStudy(profile, study, goal, findings);
  const details = [...listFindings(findings), ...simulated];
  if (ruling) return { ...ruling, details };
  const summary = `The current settings are fine${unknowns.length > 0 ? ", as far as the statistics show" : ""}.`;
  return { kind: "fine", summary, details: [describeFine(study, goal), ...details] };
}
