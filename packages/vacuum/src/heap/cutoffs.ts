import type { Snapshot } from "@mvcc-lab/core";
import { type Cutoffs, older, precedes } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";

export interface VacuumCutoffs extends Cutoffs {
  /** It must scan every page that is not all-frozen, so that relfrozenxid is sure to advance. */
  readonly isAggressive: boolean;
  /** Whether the table may hold any id that is due to be frozen. */
  readonly hasIdsPastLimits: boolean;
  /** Who holds the horizon where it is, if anyone. */
  readonly oldestHolder: Snapshot | undefined;
}

/** The ages are capped below those that force an autovacuum, so that an ordinary vacuum gets there first. */
export function chooseCutoffs({ backend, instance, table, settings, parameters }: Job): VacuumCutoffs {
  const { xids, multiXacts, procs, catalog } = instance;
  const { ages } = parameters;
  const { frozenXid, minMulti } = catalog.classOf(table.file.node);
  const maxAge = settings.autovacuum_freeze_max_age;
  const multiMaxAge = settings.autovacuum_multixact_freeze_max_age;
  const horizon = backend.refreshHorizon();
  const multiHorizon = multiXacts.horizon();
  const freezeLimit = Math.min(xids.widen(horizon), xids.nextFull - Math.min(ages.minAge, maxAge >> 1));
  const multiLimit = older(multiHorizon, (multiXacts.next - Math.min(ages.multiMinAge, multiMaxAge >> 1)) | 0);
  const oldest = procs.holders().find(({ holder }) => holder !== backend.name);
  return {
    horizon,
    multiHorizon,
    freezeLimit: freezeLimit | 0,
    multiLimit,
    isAggressive:
      !parameters.skipsPages ||
      xids.nextFull - frozenXid >= Math.min(ages.tableAge, 0.95 * maxAge) ||
      multiXacts.age(minMulti) >= Math.min(ages.multiTableAge, 0.95 * multiMaxAge),
    hasIdsPastLimits: frozenXid < freezeLimit || precedes(minMulti, multiLimit),
    oldestHolder: oldest?.xmin === horizon ? oldest : undefined,
  };
}

export function isNearWraparound({ instance, table, settings }: Job): boolean {
  const { frozenXid, minMulti } = instance.catalog.classOf(table.file.node);
  const xidLimit = Math.max(settings.vacuum_failsafe_age, 1.05 * settings.autovacuum_freeze_max_age);
  const multiLimit = Math.max(
    settings.vacuum_multixact_failsafe_age,
    1.05 * settings.autovacuum_multixact_freeze_max_age,
  );
  return instance.xids.nextFull - frozenXid > xidLimit || instance.multiXacts.age(minMulti) > multiLimit;
}
