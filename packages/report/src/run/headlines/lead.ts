import { type Block, figures, note, paragraph } from "../../document.js";
import type { RunCharts } from "../charts.js";
import type { Runs } from "../facts.js";
import { backlog, starvation } from "./backlog.js";
import { log, pageReads, pageWrites } from "./disk.js";
import { busy, heaviest, sentences } from "./headline.js";
import { reads } from "./reads.js";
import { space } from "./space.js";
import { time } from "./time.js";
import { failures, retries, wraparound } from "./trouble.js";

const TOPICS = [failures, wraparound, starvation, space, pageWrites, log, pageReads, reads, time, retries, backlog];
const MAX_HEADLINES = 3;

/** What a run's report opens with: the few things that matter most, and the chart of the first. */
export function leadOf(runs: Runs, charts: RunCharts): Block[] {
  const chosen = heaviest(TOPICS.flatMap((topic) => topic(runs))).slice(0, MAX_HEADLINES);
  if (chosen.length === 0) return [paragraph(describeCalm(runs))];
  const items = chosen.map(({ claim, evidence, cause }) => ({ claim, text: sentences(evidence, cause) }));
  const drawn = chosen[0].draw(charts);
  const isMarked = drawn.some((figure) => charts.isMarked(figure));
  return [
    { kind: "headlines", items },
    ...figures(drawn),
    ...(isMarked ? [note('The numbered lines are listed under "Events".')] : []),
  ];
}

function describeCalm(runs: Runs): string {
  if (busy(runs).length === 0) return "No transaction was completed, so there is little to tell.";
  if (runs.length > 1) return "No difference between the engines is large enough to matter in this run.";
  return `Nothing stands out in this run on ${runs[0].title}, and there is no other engine to compare it with.`;
}
