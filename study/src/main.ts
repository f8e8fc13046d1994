import { loadParser } from "@mvcc-lab/lab/toolkit";
import { Argument, program } from "commander";
import { CASES, trialsOf } from "./cases.js";
import { isRecorded, judge } from "./outcome.js";
import { tableOf, writePage } from "./page.js";
import { Recordings } from "./recordings.js";
import { TRIALS, type TrialName } from "./trials.js";

program
  .name("npm run study --")
  .description("Runs the study on throwaway servers and on the model, and rewrites the figures of docs/study.md.")
  .addArgument(new Argument("[cases...]", "run only these on the servers").choices(CASES.map(({ name }) => name)))
  .option("--saved", "start no server: hold the model against the servers' saved figures")
  .parse();

const chosen = CASES.filter(({ name }) => program.args.length === 0 || program.args.includes(name));
const needed = chosen.flatMap(trialsOf);
const trials = (Object.keys(TRIALS) as TrialName[]).filter((name) => needed.includes(name));
const recordings = new Recordings();
const isMeasured = program.opts().saved || (await recordings.renew(trials));
const faults = isMeasured ? [] : ["a server failed, as told above, and its saved figures stand"];

await loadParser();
const outcomes = CASES.flatMap((study) => {
  if (!isRecorded(study, recordings)) {
    faults.push(`${study.name}: no real figures are saved for it as it stands, so the page is unchanged`);
    return [];
  }
  const outcome = judge(study, recordings);
  if (chosen.includes(study)) console.log([study.title, ...tableOf(outcome), ""].join("\n"));
  faults.push(...outcome.faults);
  return outcome;
});
if (outcomes.length === CASES.length) {
  writePage(outcomes);
  console.error("wrote docs/study.md");
}
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
