// Compiled and run against the installed package, outside the checkout.
import { InputError, listWorkloads, type RunResult, runScript, runWorkload } from "mvcc-lab";
import { conformanceChecks } from "mvcc-lab/plugin";

const result: RunResult = await runWorkload(listWorkloads()[0].name, { duration: "2s" });
const completed: number[] = result.runs.map((run) => run.summary.transactions);
if (completed.length !== 2 || completed.includes(0)) throw new Error(`expected two runs with work, got ${completed}`);

const [{ steps }] = await runScript("select 6 * 7;");
if (steps[0].rows?.[0][0] !== "42") throw new Error(`wrong answer: ${JSON.stringify(steps)}`);

// @ts-expect-error The types are real: a seed is a number.
const refusal = await runWorkload("queue", { seed: "one" }).catch((error: unknown) => error);
if (!(refusal instanceof InputError)) throw new Error("a bad seed was accepted");

for (const { run } of conformanceChecks("./node_modules/mvcc-lab/examples/two-phase-locking")) await run();
