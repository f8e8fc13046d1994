/** Vacuums that come far more often than they help. */
import type { TuneSettings } from "../settings.js";
import { vacuumsDuring } from "../sources/intervals.js";
import { amount, percent, span } from "../words.js";
import type { Finding, Remedy } from "./finding.js";
import { alter } from "./remedies.js";
import { riseOf, type Subject, secondsOf } from "./subject.js";

/** A smaller table costs a vacuum next to nothing. */
const COSTLY_ROWS = 50_000;
/** A trigger of this share of the rows is eager, and still worth its vacuums. */
const EAGER_SHARE = 0.02;
const DEFAULT_FREEZE_MAX_AGE = 200_000_000;

/** As observed, or else by the triggers. */
function vacuumsPerSecond(subject: Subject): number {
  const { samples, insertsPerSecond, lingeringPerSecond, naptimeSeconds, trigger, insertTrigger } = subject;
  if (samples.length > 0) {
    const vacuums = samples.slice(1).reduce((sum, to, at) => sum + vacuumsDuring({ from: samples[at], to }), 0);
    return vacuums >= 3 ? vacuums / secondsOf(samples) : 0;
  }
  if (subject.isOffForServer || subject.isOffForTable) return 0;
  return Math.min(
    1 / naptimeSeconds,
    Math.max(lingeringPerSecond / trigger || 0, insertsPerSecond / insertTrigger || 0),
  );
}

/** The settings that are to blame, with milder values. */
function milderSettings(subject: Subject, everySeconds: number): TuneSettings {
  const { rows, trigger, insertTrigger, xidsPerSecond, freezeMaxAge } = subject;
  const isEager = subject.dyingPerSecond > 0 && trigger < EAGER_SHARE * rows;
  // From PostgreSQL 18 on, the default insert trigger is low too where most pages are frozen, and those vacuums are cheap.
  const isEagerForInserts =
    subject.insertsPerSecond > 0 && insertTrigger < EAGER_SHARE * rows && subject.insertScaleFactor < EAGER_SHARE;
  const isForced =
    freezeMaxAge < DEFAULT_FREEZE_MAX_AGE &&
    xidsPerSecond * 2 * everySeconds > freezeMaxAge - subject.setting("vacuum_freeze_min_age", 0);
  return {
    ...(isEager && { autovacuum_vacuum_scale_factor: EAGER_SHARE }),
    ...(isEager && trigger === subject.maxThreshold && { autovacuum_vacuum_max_threshold: -1 }),
    ...(isEagerForInserts && {
      autovacuum_vacuum_insert_threshold: Math.min(2e9, Number((EAGER_SHARE * rows).toPrecision(1))),
    }),
    ...(isForced && { autovacuum_freeze_max_age: DEFAULT_FREEZE_MAX_AGE }),
  };
}

function findRemedy(subject: Subject, everySeconds: number): Remedy | undefined {
  const { samples, lingeringPerSecond, insertsPerSecond } = subject;
  const byHand = riseOf(samples, ({ manualVacuums }) => manualVacuums);
  if (byHand > riseOf(samples, ({ autovacuums }) => autovacuums)) {
    return { action: "Run the job that vacuums it less often, or leave the table to autovacuum." };
  }
  const action = "Let more work gather between two vacuums.";
  const settings = milderSettings(subject, everySeconds);
  if (Object.keys(settings).length > 0) return alter(subject, action, settings);
  if (subject.last?.tableOptions !== undefined && insertsPerSecond > 0) return undefined;
  // The source does not show the setting that starts them.
  return lingeringPerSecond > 0 ? alter(subject, action, { autovacuum_vacuum_scale_factor: EAGER_SHARE }) : undefined;
}

export function checkOverVacuuming(subject: Subject): Finding[] {
  const { rows, naptimeSeconds, insertsPerSecond, dyingPerSecond } = subject;
  const everySeconds = 1 / vacuumsPerSecond(subject);
  const changes = (insertsPerSecond + dyingPerSecond) * everySeconds;
  const share = changes / rows;
  const isConstant = everySeconds <= Math.min(5 * naptimeSeconds, 300) && share < 0.01;
  const isFrequent = everySeconds <= 1800 && share < 0.001;
  const remedy = rows >= COSTLY_ROWS && (isConstant || isFrequent) && findRemedy(subject, everySeconds);
  if (!remedy) return [];
  return [
    {
      kind: "over-vacuuming",
      severity: "warning",
      summary: `The table is vacuumed far more often than it helps: every ${span(everySeconds)}, for ${amount(Math.round(changes))} changed rows, ${percent(share)} of all.`,
      details: [
        "A vacuum that removes tuples reads every index in full, however few they are, and takes a worker from the other tables.",
      ],
      remedies: [remedy],
    },
  ];
}
