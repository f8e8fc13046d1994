// Fits the cost table to the processor time of both servers, and judges the table in use on other workloads:
//   .ci/servers node packages/verify/test/calibration/calibrate.js FILE [ROUNDS]
// FILE keeps what the servers did. Once it has its rounds, the script runs again without them.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { DEFAULT_COSTS, priceUs } from "@mvcc-lab/core";
import { alignColumns } from "@mvcc-lab/lab";
import { fcnnlsVector } from "ml-fcnnls";
import { Matrix } from "ml-matrix";
import { BACK_TO_BACK, LONG_READER } from "./held-out.js";
import { countWork, simulate } from "./model.js";
import { measureRound } from "./servers.js";
import { EMPTY_STATEMENTS, WORKLOADS } from "./workloads.js";

const ENGINES = ["heap", "undo"];
/** No workload here compresses anything, so that is measured by itself. */
const FITTED = Object.keys(DEFAULT_COSTS).filter((unit) => unit !== "bytesCompressed");
const ALL = { ...WORKLOADS, ...BACK_TO_BACK };
for (const { name, alone, behind } of LONG_READER) Object.assign(ALL, { [name]: alone, [`${name}, behind`]: behind });

const [file, wantedRounds = 2] = process.argv.slice(2);
if (!file) throw new Error("name a file for the servers' figures");
const rounds = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : [];
while (rounds.length < wantedRounds) {
  rounds.push(await measureRound(ALL));
  writeFileSync(file, JSON.stringify(rounds));
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
const overRounds = (of) => median(rounds.map(of));
const settingsOf = (name, engine) => rounds[0][name][engine].settings;
const print = (rows) => console.log(`${alignColumns(rows, { alignsRight: (column) => column > 0 }).join("\n")}\n`);
const beside = (model, real) => [model.toFixed(2), real.toFixed(2), `${Math.round((model / real - 1) * 100)}%`];

async function fit() {
  const points = [];
  for (const [name, workload] of Object.entries(WORKLOADS)) {
    for (const engine of ENGINES) {
      const realUs = overRounds((round) => round[name][engine].processorUs);
      points.push({ name, realUs, work: await countWork(engine, workload, settingsOf(name, engine)) });
    }
  }
  // Least squares on the relative error, with no negative price.
  const shares = new Matrix(points.map(({ work, realUs }) => FITTED.map((unit) => work[unit] / realUs)));
  const prices = fcnnlsVector(shares, Array(points.length).fill(1)).K.to1DArray();
  print([
    ["µs for each of", "fitted", "in use"],
    ...FITTED.map((unit, at) => [unit, `${Number(prices[at].toPrecision(2))}`, `${DEFAULT_COSTS[unit]}`]),
  ]);
  const ratio = ({ work, realUs }) => priceUs(work, DEFAULT_COSTS) / realUs;
  print([
    ["processor time", ...ENGINES.flatMap((engine) => [`${engine}: real ms`, "in use / real"])],
    ...Object.keys(WORKLOADS).map((name) => [
      name,
      ...points.filter((point) => point.name === name).flatMap((p) => [`${p.realUs / 1000}`, ratio(p).toFixed(2)]),
    ]),
  ]);
  const errors = points.map((point) => Math.round(Math.abs(ratio(point) - 1) * 100));
  console.log(`median error ${median(errors)}%, largest ${Math.max(...errors)}%\n`);
}

/** What an empty statement takes outside the server: the driver's time, and the loopback's. */
function roundTripUs(engine) {
  const outsideUs = ({ perSecond, processorUs }) => 1e6 / perSecond - processorUs / EMPTY_STATEMENTS;
  return Math.round(overRounds((round) => outsideUs(round["empty statement"][engine])));
}

const FIGURES = {
  throughput: ({ perSecond }) => perSecond,
  // The runs last equally long. The client's time, which hides much of any difference, is not in this one.
  "transactions a processor second": ({ perSecond, processorUs }) => perSecond / processorUs,
};

async function judge() {
  console.log(`round trips in µs: ${ENGINES.map(roundTripUs).join(", ")}\n`);
  const model = {};
  for (const name of Object.keys(ALL).filter((each) => !(each in WORKLOADS))) {
    model[name] = {};
    for (const engine of ENGINES) {
      const machine = { round_trip: `${roundTripUs(engine)}us` };
      model[name][engine] = await simulate(engine, ALL[name], settingsOf(name, engine), machine);
    }
  }
  for (const [label, figure] of Object.entries(FIGURES)) {
    const compare = (ratio) => beside(ratio(model), overRounds(ratio));
    const between = (name) => compare((runs) => figure(runs[name].heap) / figure(runs[name].undo));
    const slowdown = (name, engine) =>
      compare((runs) => figure(runs[name][engine]) / figure(runs[`${name}, behind`][engine]));
    print([
      [`${label}: heap over undo`, "model", "real", "error"],
      ...[...Object.keys(BACK_TO_BACK), ...LONG_READER.map(({ name }) => name)].map((name) => [name, ...between(name)]),
    ]);
    print([
      [`${label}: alone over behind a reader`, ...ENGINES.flatMap((engine) => [`${engine}: model`, "real", "error"])],
      ...LONG_READER.map(({ name }) => [name, ...ENGINES.flatMap((engine) => slowdown(name, engine))]),
    ]);
  }
}

await fit();
await judge();
