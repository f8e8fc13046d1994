import type { EngineRun } from "@mvcc-lab/lab/toolkit";
import { areAlike, capitalized, decimal, moreThan, percent } from "../../wording.js";
import { has, onEach, perTransaction, type Runs } from "../facts.js";
import { whyCleanupFellBehind } from "./backlog.js";
import {
  against,
  busy,
  findGap,
  type Gap,
  type Headline,
  heaviest,
  MOST,
  NO_CAUSE,
  sentences,
  weigh,
} from "./headline.js";

const READ_WORK = { importance: 1, floor: 1, minRatio: 1.5 };
/** With nothing to compare against, a few extra versions are ordinary. */
const READ_WORK_ALONE = { ...READ_WORK, floor: 4 };
/** What is left of the weight if the extra versions took no extra pages. */
const CHEAP_SHARE = 0.4;

const versionsOf = ({ summary }: EngineRun) => summary.versionsPerRead;
const requestsOf = (run: EngineRun) => perTransaction(run, run.summary.pageRequests);
const skippedShare = ({ summary }: EngineRun) =>
  summary.indexEntriesSkipped / (summary.versionsExamined - summary.rowsRead);
const spell = (measure: (run: EngineRun) => number) => (run: EngineRun) => decimal(measure(run));
const draw: Headline["draw"] = (charts) => charts.overTime("versionsPerRead", "pageRequests");

/** A skipped index entry counts as a version and costs far less, so a run without page requests gets no verdict. */
export function reads(all: Runs): Headline[] {
  const runs = busy(all).filter((run) => has(run, "pageRequests") && run.summary.rowsRead > 0);
  const gap = findGap(runs, versionsOf, READ_WORK);
  return gap ? [compare(gap)] : heaviest(runs.map((run) => describeAlone(run, runs))).slice(0, 1);
}

function compare(gap: Gap): Headline {
  const { high, low, ratio } = gap;
  const isDearer = requestsOf(high) > requestsOf(low) && !areAlike(requestsOf(high), requestsOf(low));
  const pages = isDearer ? "" : ", but asked for no more pages";
  return {
    weight: gap.weight * Math.max(CHEAP_SHARE, 1 - requestsOf(low) / requestsOf(high)),
    claim: `${capitalized(high.title)} examined ${moreThan(ratio, "versions for each row read", "many")} ${low.title}${pages}.`,
    evidence: `That is ${against(gap, spell(versionsOf))}, with ${against(gap, spell(requestsOf))} page requests for each transaction.`,
    cause: explain(high),
    draw,
  };
}

function describeAlone(run: EngineRun, runs: Runs): Headline {
  const all = [run, ...runs.filter((other) => other !== run)];
  return {
    weight: CHEAP_SHARE * weigh(versionsOf(run), 1, READ_WORK_ALONE),
    claim: `Scans examined many versions for each row read: ${onEach(all, spell(versionsOf))}.`,
    evidence: `Page requests for each transaction were ${onEach(all, spell(requestsOf))}.`,
    cause: explain(run),
    draw,
  };
}

function explain(run: EngineRun): string {
  const { versionsExamined, rowsRead, undoRecordsWalked } = run.summary;
  const rebuiltShare = Math.min(1, undoRecordsWalked / (versionsExamined - rowsRead));
  const causes = sentences(
    skippedShare(run) >= MOST &&
      `Of what scans stepped over on ${run.title}, ${percent(skippedShare(run))} were dead index entries, which are passed cheaply without a look at the row.`,
    rebuiltShare >= MOST &&
      `Of what scans stepped over on ${run.title}, ${percent(rebuiltShare)} were versions too new for their snapshot, each undone from an undo record.`,
    1 - skippedShare(run) - (rebuiltShare || 0) > MOST &&
      `What scans stepped over on ${run.title} was mostly rows that had been deleted, replaced or locked.`,
    whyCleanupFellBehind(run),
  );
  return causes || NO_CAUSE;
}
