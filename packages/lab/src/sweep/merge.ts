import { isDeepStrictEqual } from "node:util";
import { InputError } from "../input/input-error.js";
import { formatCount } from "../output/quantities.js";
import { type SweepResult, type SweepRun, shareOf, WHOLE } from "./result.js";
import { assembleSweep, indexesOf } from "./rows.js";

const MAX_SHARES_NAMED = 12;

/** Joins shares that have one `id`. They may overlap. With every run there, this is what one machine would have made. */
export function mergeShares(shares: readonly SweepResult[]): SweepResult {
  const runs = new Map<number, SweepRun>();
  for (const run of shares.flatMap((share) => share.runs)) {
    if (!isDeepStrictEqual(run, runs.get(run.index) ?? run)) {
      const cause = "they were made by different code, or edited";
      throw new InputError(`two shares of the sweep disagree on run ${run.index}, on ${run.engine}: ${cause}`);
    }
    runs.set(run.index, run);
  }
  const [first] = shares.toSorted((a, b) => a.shard.index - b.shard.index);
  return assembleSweep(first, WHOLE, runs.values());
}

/** A sentence on what the shares lack between them, or nothing if they make a whole sweep. */
export function describeGaps(shares: readonly SweepResult[]): string | undefined {
  const [{ plannedRuns }] = shares;
  const present = new Set(shares.flatMap(({ runs }) => runs.map(({ index }) => index)));
  if (present.size === plannedRuns) return undefined;
  const tally = `only ${formatCount(present.size)} of the sweep's ${formatCount(plannedRuns)} runs are here`;
  const count = Math.max(...shares.map(({ shard }) => shard.count));
  if (count === 1) return tally;

  const absent = indexesOf(WHOLE, plannedRuns).filter((index) => !present.has(index));
  const lacking = [...new Set(absent.map((index) => shareOf(index, count)))].sort((a, b) => a - b);
  const isGiven = (index: number) => shares.some(({ shard }) => shard.index === index && shard.count === count);
  const name = (state: string, indexes: readonly number[]) => {
    const names = indexes.slice(0, MAX_SHARES_NAMED).map((index) => `${index}/${count}`);
    const more = indexes.length > names.length ? ` and ${indexes.length - names.length} more` : "";
    if (indexes.length === 0) return [];
    return indexes.length === 1 ? `share ${names} is ${state}` : `shares ${names.join(", ")}${more} are ${state}`;
  };
  const missing = lacking.filter((index) => !isGiven(index));
  return `${tally}: ${[name("missing", missing), name("unfinished", lacking.filter(isGiven))].flat().join(", and ")}`;
}
