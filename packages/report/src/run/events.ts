import { groupBy } from "@mvcc-lab/lab/sweep";
import type { EngineRun, RunEvent } from "@mvcc-lab/lab/toolkit";
import { formatCount } from "@mvcc-lab/lab/toolkit";
import type { Series } from "../charts/frame.js";
import { chartEvents, type Timeline } from "../charts/over-time.js";
import { type Block, figures, table } from "../document.js";
import { listOf, seconds } from "../wording.js";

/** A kind of event that comes more often than this on one engine is routine, and gets a lane rather than numbers. */
const MAX_RARE_EVENTS = 4;
/** Events closer than this share of the run get one number, as two would overlap. */
const CROWDED_SHARE = 0.04;
/** The lab's own account of the workload, which marks the phases of a run however many there are. */
const PHASE_KIND = /^(client-|holder-|crash$)/;

export interface Milestone {
  readonly timeSeconds: number;
  readonly events: readonly (RunEvent & { readonly engine: string })[];
}

const endOf = (runs: readonly EngineRun[]) => Math.max(...runs.map(({ elapsedSeconds }) => elapsedSeconds));

const byKind = ({ events }: EngineRun) =>
  groupBy(
    events.filter(({ kind }) => kind !== "notice"),
    ({ kind }) => kind,
  );

const isRare = (events: readonly RunEvent[]) => events.length <= MAX_RARE_EVENTS || PHASE_KIND.test(events[0].kind);

/** The rare events, in clusters. That clients start with the run and end with it goes without saying. */
export function findMilestones(runs: readonly EngineRun[]): Milestone[] {
  const crowdedSeconds = CROWDED_SHARE * endOf(runs);
  const events = runs.flatMap((run) => {
    const goesWithoutSaying = ({ kind, timeSeconds }: RunEvent) =>
      (kind === "client-start" && timeSeconds <= crowdedSeconds / 2) ||
      (kind === "client-end" && timeSeconds >= run.elapsedSeconds - crowdedSeconds / 2);
    const rare = byKind(run).filter(isRare).flat();
    return rare.filter((event) => !goesWithoutSaying(event)).map((event) => ({ ...event, engine: run.engine }));
  });
  let startSeconds = Number.NEGATIVE_INFINITY;
  const clusterOf = ({ timeSeconds }: RunEvent) => {
    if (timeSeconds - startSeconds > crowdedSeconds) startSeconds = timeSeconds;
    return startSeconds;
  };
  const ordered = events.sort((a, b) => a.timeSeconds - b.timeSeconds);
  return groupBy(ordered, clusterOf).map((cluster) => ({ timeSeconds: cluster[0].timeSeconds, events: cluster }));
}

export const timelineOf = (runs: readonly EngineRun[], milestones: readonly Milestone[]): Timeline => ({
  endSeconds: endOf(runs),
  markedSeconds: milestones.map(({ timeSeconds }) => timeSeconds),
});

/** The key to the numbers on the charts, and the routine events. */
export function describeEvents(
  runs: readonly EngineRun[],
  series: readonly Series[],
  milestones: readonly Milestone[],
): Block[] {
  const rows = milestones.flatMap(({ events }, at) =>
    groupBy(events, ({ message }) => message).map((same, line) => {
      const engines = [...new Set(same.map(({ engine }) => engine))];
      return [line === 0 ? `${at + 1}` : "", seconds(same[0].timeSeconds), listOf(engines), same[0].message];
    }),
  );
  const lanes = runs.flatMap((run, at) => {
    const omitted = new Map(Object.entries(run.eventsOmitted));
    const routine = byKind(run).filter((events) => !isRare(events));
    return routine.map((events) => {
      const [{ kind }] = events;
      return {
        name: `${run.engine}: ${formatCount(events.length + (omitted.get(kind) ?? 0))} ${kind}`,
        colour: series[at].colour,
        seconds: events.map(({ timeSeconds }) => timeSeconds),
      };
    });
  });
  const timeline = timelineOf(runs, milestones);
  return [
    ...table(["mark", "time", "engine", "event"], rows, 4),
    ...figures(lanes.length > 0 ? [chartEvents("Routine events", lanes, timeline)] : []),
  ];
}
