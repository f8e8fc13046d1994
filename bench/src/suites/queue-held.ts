/** A queue behind a held snapshot, where nearly all the work is stepping over deleted rows. */
import { readFileSync } from "node:fs";
import type { WorkloadDefinition } from "@mvcc-lab/lab";
import { parse } from "yaml";
import { ENGINES } from "../account.js";
import { estimate, inTurns } from "../estimate.js";
import { type Figure, type Row, speedUp } from "../report.js";
import { playRun, type Version } from "../time-run.js";
import type { Suite } from "./suite.js";

const TARGET = 3;
/** As the file has them. */
const FREE_SECONDS = 60;
const HELD_SECONDS = 660;

export const queueHeld: Suite = async function* ({ rounds, size, baseline }) {
  const workload: WorkloadDefinition = {
    ...parse(readFileSync(new URL("../../queue-held.yaml", import.meta.url), "utf8")),
    // The work grows with the square of the time for which the snapshot is held.
    duration: `${Math.ceil(FREE_SECONDS + HELD_SECONDS * Math.sqrt(size))}s`,
  };
  const rows: Row[] = [];
  for (const engine of ENGINES) {
    const counts: Record<string, Figure> = {};
    const play = async (column: string, version?: Version) => {
      const { runUs, summary } = await playRun(engine, workload, version);
      counts[column] = { mean: summary.versionsExamined, unit: "count" };
      return runUs;
    };
    const { runUs, baselineUs } = await inTurns(rounds, {
      runUs: () => play("versions examined"),
      baselineUs: async () => baseline && play("by the baseline", baseline),
    });
    const figures: Record<string, Figure> = { ...counts, time: { ...estimate(runUs), unit: "us" } };
    if (baseline) {
      figures["baseline's time"] = { ...estimate(baselineUs), unit: "us" };
      figures.ratio = speedUp(baselineUs, runUs, TARGET);
    }
    rows.push({ name: engine, figures });
  }
  const skipped = baseline ? [] : ["no other version was named: npm run bench -- queue-held --baseline FOLDER"];
  yield { title: "A queue behind a held snapshot", rows, skipped };
};
