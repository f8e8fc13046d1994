/** The evidence's remedies and the search's changes as one script, in the order in which it must run. */
import { isDeepStrictEqual } from "node:util";
import { serverSettingsIn, statementsFor } from "../alter.js";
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
  const isOurs = ({ partition }: Finding) => !partition || isDeepStrictEqual({ ...partition }, { ...table });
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
  };
}

/**
 * A holder goes first, since nothing is removed or frozen while it stays. The settings come before a rewrite, which
 * lays the pages out by the new fillfactor.
 */
export function planSteps(profile: TableProfile, findings: readonly Finding[], study: Study, goal: Goal): Step[] {
  const all = prescriptions(profile, findings);
  const simulated = study.best !== study.current;
  const asked = study.regrown ? study.best : briefFrom(profile, findings).change;
  const change = simulated ? study.best : asked;
  const isFirst = ({ finding, change }: Prescription) =>
    (finding.severity === "critical" || finding.kind === "held-horizon") && !change?.settings;
  const later = all.filter((each) => !isFirst(each));
  const stepOf = ({ finding: _, change: own, ...remedy }: Prescription): Step => ({
    ...remedy,
    simulated: simulated && own !== undefined,
  });
  const unsimulated = (remedy: Remedy): Step => ({ ...remedy, simulated: false });
  const isOnHold = ({ finding }: Prescription) => finding.kind === "held-horizon";
  const lacksCure = study.held && !profile.holder?.forGood && !all.some((each) => isOnHold(each) && each.sql);
  const rebuilding = later.filter(({ change: own }) =>
    change.rewrite ? own?.rewrite : change.reindex && own?.reindex,
  );
  const steps = [
    ...(lacksCure ? holdRemedies(profile, goal).map(unsimulated) : []),
    ...all.filter((each) => isFirst(each) && !(lacksCure && isOnHold(each))).map(stepOf),
    ...settingsStep(profile, change, all, study.aims).map((remedy) => ({ ...remedy, simulated })),
    ...(change.rewrite && rebuilding.length === 0 ? [rewriteStep(profile, study)] : rebuilding.map(stepOf)),
    ...later.filter((each) => !rebuilds(each) && !each.change?.settings).map(stepOf),
    ...(study.indexed ? indexRemedies(profile).map(unsimulated) : []),
  ];
  const keyOf = ({ sql, action }: Step) => sql ?? action;
  return steps.filter((step, at) => steps.findIndex((other) => keyOf(other) === keyOf(step)) === at);
}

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
  sql: `VACUUM (FULL, ANALYZE) ${quoteTableName(table)};`,
  lock: "ACCESS EXCLUSIVE: reads and writes wait until it ends",
  spaceBytes: peakBytes(best.outcome),
  simulated: true,
});

/** The statements that may be run unread. */
export const runnableSql = (steps: readonly Step[]): string =>
  steps.flatMap(({ sql, destructive }) => (sql && !destructive ? sql : [])).join("\n");
