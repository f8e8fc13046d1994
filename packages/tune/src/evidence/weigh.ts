/** Every check of the observations, for one table or for all the leaves of a partitioned one. */
import type { TableProfile } from "../profile.js";
import type { History } from "../sources/history.js";
import { tableKey } from "../sources/tables.js";
import { checkBacklog } from "./backlog.js";
import { checkBloat } from "./bloat.js";
import { type Evidence, type Finding, isAlarm, worstFirst } from "./finding.js";
import { checkHorizon } from "./horizon.js";
import { checkOverVacuuming } from "./over-vacuuming.js";
import { type Subject, subjectOf } from "./subject.js";
import { checkSwitchedOff } from "./switched-off.js";
import { serverUnknowns, tableUnknowns } from "./unknowns.js";
import { checkVisibilityMap } from "./visibility.js";
import { checkWraparound } from "./wraparound.js";

/** @param profile the history's figures, and over them those that the user gave */
export function weighEvidence(profile: Partial<TableProfile>, history?: History): Evidence {
  const subject = subjectOf(profile, history);
  const unknowns = [...tableUnknowns(subject), ...serverUnknowns(subject)];
  if (!history?.partitioned) return { findings: findingsOf(subject), unknowns };
  const findings = history.partitioned.leaves.flatMap((leaf) => {
    const isStudied = tableKey(leaf.table) === tableKey(subject.table);
    const own = findingsOf(isStudied ? subject : subjectOf(leaf.history.facts, leaf.history));
    return own.map((finding) => (finding.isServerWide ? finding : { ...finding, partition: leaf.table }));
  });
  return { findings: withoutRepeats(findings.sort(worstFirst)), unknowns };
}

export function findingsOf(subject: Subject): Finding[] {
  const { findings: holds, isHeld } = checkHorizon(subject);
  // Behind a held horizon, vacuum runs all the time and never catches up, whatever its settings.
  const backlog = isHeld ? [] : checkBacklog(subject);
  const isWorking = !isHeld && !backlog.some(isAlarm);
  return [
    ...checkWraparound(subject, isHeld),
    ...holds,
    ...checkSwitchedOff(subject),
    ...checkBloat(subject),
    ...backlog,
    ...(isWorking ? [...checkVisibilityMap(subject), ...checkOverVacuuming(subject)] : []),
  ].sort(worstFirst);
}

/** One holder is found once, however many tables it hurts. @param findings worst first */
export function withoutRepeats(findings: readonly Finding[]): Finding[] {
  const seen = new Set<string>();
  return findings.filter(({ kind, summary, isServerWide }) => {
    if (!isServerWide && kind !== "held-horizon") return true;
    return !seen.has(summary) && seen.add(summary);
  });
}
