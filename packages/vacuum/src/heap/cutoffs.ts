import type { Snapshot } from "@mvcc-lab/core";
import { type Cutoffs, precedes } from "@mvcc-lab/heap-mvcc";
import type { Job } from "./job.js";
import { SINCE } from "./versions.js";

export interface VacuumCutoffs extends Cutoffs {
  /** It must scan every page that is not all-frozen, so that relfrozenxid is sure to advance. */
  readonly isAggressive: boolean;
  /** Whether the table may hold any id that is due to be frozen. */
  readonly hasIdsPastLimits: boolean;
  /** Who holds the horizon where it is, if anyone. */
  readonly oldestHolder: Snapshot | undefined;
}

/** How old an id must be for vacuum to have to freeze it. */
const limitAgeFromNext = (horizonAge: number, minAge: number, maxAge: number): number =>
  Math.max(horizonAge, Math.min(minAge, maxAge >> 1));

/** A horizon that is held delays freezing, until that would leave the table due for a forced vacuum. */
function limitAgeFromHorizon(horizonAge: number, minAge: number, maxAge: number): number {
  const age = horizonAge + Math.min(minAge, maxAge >> 1);
  return age > maxAge ? horizonAge : age;
}

/** The ages are capped below those that force an autovacuum, so that an ordinary vacuum gets there first. */
export function chooseCutoffs({ backend, instance, table, settings, parameters }: Job): VacuumCutoffs {
  const { xids, multiXacts, procs, catalog } = instance;
  const { ages } = parameters;
  const { frozenXid, minMulti } = catalog.classOf(table.file.node);
  const maxAge = settings.autovacuum_freeze_max_age;
  const multiMaxAge = multiXacts.space.freezeMaxAge(settings.autovacuum_multixact_freeze_max_age);
  const horizon = backend.refreshHorizon();
  const multiHorizon = multiXacts.horizon();
  const countsFromNext = instance.settings.server_version >= SINCE.agesFromNextId;
  const limitAge = countsFromNext ? limitAgeFromNext : limitAgeFromHorizon;
  const freezeLimit = xids.nextFull - limitAge(xids.nextFull - xids.widen(horizon), ages.minAge, maxAge);
  const multiLimit = (multiXacts.next - limitAge(multiXacts.age(multiHorizon), ages.multiMinAge, multiMaxAge)) | 0;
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
