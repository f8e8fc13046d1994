// Compiled and run against the installed package, outside the checkout.
import { InputError, listWorkloads, type RunResult, runScript, runWorkload } from "mvcc-lab";
import { conformanceChecks } from "mvcc-lab/plugin";
import { renderReport } from "mvcc-lab/report";
import { runSweep } from "mvcc-lab/sweep";
import { tune } from "mvcc-lab/tune";
import { verifyScript } from "mvcc-lab/verify";

const result: RunResult = await runWorkload(listWorkloads()[0].name, { duration: "2s" });
const completed: number[] = result.runs.map((run) => run.summary.transactions);
if (completed.length !== 2 || completed.includes(0)) throw new Error(`expected two runs with work, got ${completed}`);

const [{ steps }] = await runScript("select 6 * 7;");
if (steps[0].rows?.[0][0] !== "42") throw new Error(`wrong answer: ${JSON.stringify(steps)}`);

// @ts-expect-error The types are real: a seed is a number.
const refusal = await runWorkload("queue", { seed: "one" }).catch((error: unknown) => error);
if (!(refusal instanceof InputError)) throw new Error("a bad seed was accepted");

for (const { run } of conformanceChecks("./node_modules/mvcc-lab/examples/two-phase-locking")) await run();

const sweep = await runSweep("contention", { duration: "1s", vary: { rows: [10, 20] } });
if (!renderReport([result, sweep]).text.includes("<svg")) throw new Error("the report has no chart");

for (const refused of [tune({ rows: -1 }), verifyScript("select 1;", {})].map((call) =>
  call.catch((error: unknown) => error),
)) {
  if (!((await refused) instanceof InputError)) throw new Error("bad options were accepted");
}
