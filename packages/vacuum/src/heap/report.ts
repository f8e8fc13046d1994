import type { VacuumCutoffs } from "./cutoffs.js";
import type { Job } from "./job.js";

export const newTally = () => ({
  allVisibleShareBefore: 0,
  pagesScanned: 0,
  pagesRemoved: 0,
  live: 0,
  /** Tuples that this vacuum pruned. */
  removed: 0,
  /** Dead line pointers freed, those that clients' pruning left included. */
  deadItemsFreed: 0,
  notYetRemovable: 0,
  /** Dead tuples on pages that a scan had pinned. */
  missed: 0,
  frozen: 0,
  indexPasses: 0,
  bypassedIndexes: false,
});

type Tally = ReturnType<typeof newTally>;

/** A short transaction that happened to be open when a long vacuum began is not to blame for what died since. */
function culprit({ instance, startUs }: Job, { oldestHolder, horizon }: VacuumCutoffs): string | undefined {
  if (!oldestHolder) return undefined;
  const heldForLonger = startUs - oldestHolder.takenAtUs >= instance.machine.nowUs - startUs;
  return heldForLonger || instance.procs.horizon() === horizon ? oldestHolder.holder : undefined;
}

/** Tells the run's timeline, and a VERBOSE client, what was removed, what could not be, and who is to blame. */
export function reportVacuum(job: Job, cutoffs: VacuumCutoffs, tally: Tally, command = "vacuum"): void {
  const { table, parameters, instance, usage } = job;
  job.account();
  if (table.isIdleToast && tally.pagesRemoved === 0) return;
  const { name } = table.definition;
  const xidAge = instance.xids.nextFull - instance.catalog.classOf(table.file.node).frozenXid;
  const horizonAge = (instance.xids.next - cutoffs.horizon) | 0;
  const isHeldBack = tally.notYetRemovable > 0 || (cutoffs.isAggressive && cutoffs.freezeLimit === cutoffs.horizon);
  const heldBy = isHeldBack ? culprit(job, cutoffs) : undefined;
  const kind = parameters.origin === "manual" ? "vacuum" : "autovacuum";
  const traits = [
    parameters.origin === "anti-wraparound" && "anti-wraparound",
    cutoffs.isAggressive && command === "vacuum" && "aggressive",
    job.isInFailsafe && "failsafe",
    tally.bypassedIndexes && "indexes bypassed",
  ].filter(Boolean);
  const outcomes = [
    `removed ${tally.removed}`,
    tally.notYetRemovable > 0 && `could not remove ${tally.notYetRemovable}`,
    heldBy !== undefined && `held back by ${heldBy}`,
    heldBy === undefined && tally.notYetRemovable > 0 && "which died after it began",
    tally.deadItemsFreed > 0 && `freed ${tally.deadItemsFreed} dead slots`,
    tally.frozen > 0 && `froze ${tally.frozen}`,
    tally.pagesRemoved > 0 && `gave back ${tally.pagesRemoved} pages`,
  ].filter(Boolean);
  const title = `${kind === "vacuum" ? command : kind} ${table.title}`;
  const message = `${title}: ${outcomes.join(", ")}${traits.length > 0 ? ` (${traits.join(", ")})` : ""}`;
  const details = {
    table: name,
    ...(table.owner ? { toastOf: table.owner.name } : {}),
    ...tally,
    ...usage,
    ...(heldBy === undefined ? {} : { heldBy }),
    antiWraparound: parameters.origin === "anti-wraparound",
    aggressive: cutoffs.isAggressive,
    failsafe: job.isInFailsafe,
    xidAge,
    durationUs: Math.round(instance.machine.nowUs - job.startUs),
  };
  instance.machine.onEvent({ kind, message, details });
  if (!parameters.verbose) return;
  const lines = [
    message,
    `index scans: ${tally.indexPasses}`,
    `pages: ${tally.pagesRemoved} removed, ${table.file.main.pageCount} remain, ${tally.pagesScanned} scanned`,
    `tuples: ${tally.removed} removed, ${tally.live + tally.notYetRemovable} remain, ${tally.notYetRemovable} are dead but not yet removable`,
    `removable cutoff: ${cutoffs.horizon >>> 0}, which is ${horizonAge} XIDs old; relfrozenxid is ${xidAge} XIDs old`,
    `buffer usage: ${usage.pagesRead - usage.pagesMissed} hits, ${usage.pagesMissed} reads, ${usage.pagesDirtied} dirtied`,
    `WAL usage: ${usage.logBytes} bytes`,
  ];
  job.backend.client.notice(lines.join("\n"));
}
