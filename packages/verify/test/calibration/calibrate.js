// Fits the cost table to the processor time of both servers, and judges the table in use on other workloads:
//   .ci/servers node packages/verify/test/calibration/calibrate.js FILE [ROUNDS]
// FILE keeps what the servers did. Once it has its rounds, the script runs again without them.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { DEFAULT_COSTS, priceUs } from "@mvcc-lab/core";
import { alignColumns } from "@mvcc-lab/lab";
import { fcnnlsVector } from "ml-fcnnls";
import { Matrix } from "ml-matrix";
import { BACK_TO_BACK, LONG_READER } from "./held-out.js";
import { countWork, throughput } from "./model.js";
import { measureRound } from "./servers.js";
import { EMPTY_STATEMENTS, WORKLOADS } from "./workloads.js";

const ENGINES = ["heap", "undo"];
/** No workload here compresses anything, so that is measured by itself. */
const FITTED = Object.keys(DEFAULT_COSTS).filter((unit) => unit !== "bytesCompressed");
const ALL = { ...WORKLOADS, ...BACK_TO_BACK };
for (const { name, alone, behind } of LONG_READER) Object.assign(ALL, { [name]: alone, [`${name}, behind`]: behind });

const [file, wantedRounds = 3] = process.argv.slice(2);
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
const roundTripUs = (engine) =>
  overRounds(({ "empty statement": { [engine]: real } }) => 1e6 / real.perSecond - real.processorUs / EMPTY_STATEMENTS);

async function judge() {
  const model = (name, engine) =>
    throughput(engine, ALL[name], settingsOf(name, engine), { round_trip: `${Math.round(roundTripUs(engine))}us` });
  const compare = async ([name, engine], [otherName, otherEngine]) =>
    beside(
      (await model(name, engine)) / (await model(otherName, otherEngine)),
      overRounds((round) => round[name][engine].perSecond / round[otherName][otherEngine].perSecond),
    );
  console.log(
    `round trips: ${ENGINES.map((engine) => `${engine} ${Math.round(roundTripUs(engine))} µs`).join(", ")}\n`,
  );
  const ratios = [["throughput, heap over undo", "model", "real", "error"]];
  for (const name of [...Object.keys(BACK_TO_BACK), ...LONG_READER.map(({ name }) => name)]) {
    ratios.push([name, ...(await compare([name, "heap"], [name, "undo"]))]);
  }
  print(ratios);
  const slowdowns = [
    ["slowdown behind a reader", ...ENGINES.flatMap((engine) => [`${engine}: model`, "real", "error"])],
  ];
  for (const { name } of LONG_READER) {
    const row = [name];
    for (const engine of ENGINES) row.push(...(await compare([name, engine], [`${name}, behind`, engine])));
    slowdowns.push(row);
  }
  print(slowdowns);
}

await fit();
await judge();
