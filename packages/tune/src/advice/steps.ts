/** The evidence's remedies and the search's changes as one script, in the order in which it must run. */
import { rewriteOf, serverSettingsIn, statementsFor } from "../alter.js";
import { type Finding, isAlarm, type Remedy } from "../evidence/finding.js";
import type { TableProfile } from "../profile.js";
import { reachingToast } from "../settings.js";
import { quoteTableName } from "../table-name.js";
import { listed } from "../words.js";
import { holdRemedies, indexRemedies } from "./cause-remedies.js";
import { type Goal, peakBytes } from "./goal.js";
import type { Brief, Study } from "./search.js";
import { combine, isUnchanged, UNCHANGED, type Variant } from "./variant.js";

export interface Step extends Omit<Remedy, "change"> {
  /** The result's `advice.after` is the outcome of these steps, and of no others. */
  readonly simulated: boolean;
}

interface Prescription extends Remedy {
  readonly finding: Finding;
}

/** A notice asks for nothing. The twin can do nothing to another partition than the one it stands for. */
function prescriptions({ table }: TableProfile, findings: readonly Finding[]): Prescription[] {
  const isOurs = ({ partition }: Finding) => !partition || quoteTableName(partition) === quoteTableName(table);
  return findings
    .filter(isAlarm)
    .flatMap((finding) =>
      finding.remedies.map((remedy) => ({ ...remedy, finding, ...(!isOurs(finding) && { change: undefined }) })),
    );
}

const rebuilds = ({ change }: Remedy) => Boolean(change?.rewrite || change?.reindex);

const changeIn = ({ change, finding: { index } }: Prescription): Variant => ({
  settings: {},
  ...change,
  ...(change?.reindex && index !== undefined && { reindex: [index] }),
});

export function briefFrom(profile: TableProfile, findings: readonly Finding[]): Brief {
  const all = prescriptions(profile, findings);
  const bloated = new Set(all.filter(rebuilds).map(({ finding }) => finding));
  return {
    change: all.map(changeIn).reduce(combine, UNCHANGED),
    wastedBytes: [...bloated].reduce((sum, { wastedBytes = 0 }) => sum + wastedBytes, 0),
    isUrgent: findings.some(({ severity }) => severity === "critical"),
    isHeld: all.some((each) => isOnHold(each) && (each.destructive || profile.holder?.forGood)),
  };
}

/**
 * A holder goes first, since nothing is removed or frozen while it stays. The settings come before a rewrite, which
 * lays the pages out by the new fillfactor.
 */
export function planSteps(profile: TableProfile, findings: readonly Finding[], study: Study, goal: Goal): Step[] {
  const simulated = study.best !== study.current;
  const brief = briefFrom(profile, findings);
  const change = simulated ? study.best : brief.change;
  const asked = prescriptions(profile, findings);
  const needsTimeout = study.held && !profile.holder?.forGood && !asked.some((each) => isOnHold(each) && each.sql);
  const all = asked.filter((each) => !(needsTimeout && isOnHold(each)));
  const later = all.filter((each) => !isUrgent(each));
  const stepOf = ({ finding: _, change: own, ...remedy }: Prescription): Step => ({
    ...remedy,
    simulated: simulated && own !== undefined,
  });
  const rewrites = later.filter((each) => each.change?.rewrite).map(stepOf);
  const own = change.rewrite ? [rewriteStep(profile, study)] : later.filter(rebuilds).map(stepOf);
  const condition = brief.isHeld ? ONCE_FREE : study.regrown?.rewrite ? IF_SHORT_OF_SPACE : undefined;
  const rebuilt = (rewrites.length > 0 ? rewrites : own).map((step) => (condition ? onlyIf(condition, step) : step));
  const steps = [
    ...(needsTimeout ? holdRemedies(profile, goal).map(unsimulated) : []),
    ...all.filter(isUrgent).map(stepOf),
    ...settingsStep(profile, change, all, study.aims).map((remedy) => ({ ...remedy, simulated })),
    ...rebuilt,
    ...later.filter((each) => !rebuilds(each) && !each.change?.settings).map(stepOf),
    ...(study.indexed ? indexRemedies(profile).map(unsimulated) : []),
  ];
  const keyOf = ({ sql, action }: Step) => sql ?? action;
  return steps.filter((step, at) => steps.findIndex((other) => keyOf(other) === keyOf(step)) === at);
}

const isOnHold = ({ finding }: Prescription) => finding.kind === "held-horizon";
const isUrgent = (each: Prescription) =>
  (each.finding.severity === "critical" || isOnHold(each)) && !each.change?.settings;
const unsimulated = (remedy: Remedy): Step => ({ ...remedy, simulated: false });

/** While the holder stays, a rewrite would take its lock only to copy the dead tuples, and a REINDEX would wait for it. */
const ONCE_FREE = "Only when the horizon is free";
const IF_SHORT_OF_SPACE = "Only if you need the space now";

const onlyIf = (condition: string, step: Step): Step => ({
  ...step,
  action: `${condition}: ${step.action.replace(/^./, (first) => first.toLowerCase())}`,
  destructive: true,
  simulated: false,
});

function settingsStep(
  profile: TableProfile,
  change: Variant,
  all: readonly Remedy[],
  aims: readonly string[],
): Remedy[] {
  const settings = reachingToast(profile.settings, change.settings);
  if (isUnchanged({ settings })) return [];
  const reasons = all.flatMap((remedy) => (remedy.change?.settings ? remedy.action : []));
  const sought = listed(aims).replace(/^./, (first) => first.toUpperCase());
  const serverSettings = serverSettingsIn(settings);
  return [
    {
      action: [...new Set(reasons), ...(sought ? [`${sought}.`] : [])].join(" "),
      sql: statementsFor(profile.table, settings).join("\n"),
      ...(!isUnchanged({ settings: serverSettings }) && { serverSettings }),
    },
  ];
}

const rewriteStep = ({ table }: TableProfile, { best }: Study): Step => ({
  action: "Rewrite the table, since a full page stays full whatever the fillfactor.",
  ...rewriteOf(table),
  spaceBytes: peakBytes(best.outcome),
  simulated: true,
});

/** The statements that may be run unread. */
export const runnableSql = (steps: readonly Step[]): string =>
  steps.flatMap(({ sql, destructive }) => (sql && !destructive ? sql : [])).join("\n");
