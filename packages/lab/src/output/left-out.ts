/** What a schema has and the model lacks, told by kind: a large schema may have hundreds of triggers. */
import type { LeftOut } from "@mvcc-lab/sql";
import { groupBy } from "../group-by.js";

export interface LeftOutGroup {
  readonly engines: readonly string[];
  /** Such as "2 triggers". */
  readonly counted: string;
  /** Such as "audit on account". */
  readonly names: readonly string[];
  readonly effect: string;
}

interface Source {
  readonly engine: string;
  readonly leftOut?: readonly LeftOut[];
}

const NAMES_SHOWN = 3;

function count(amount: number, kind: string): string {
  const plural = `${kind.replace(/(?<=[^aeiou])y$/, "ie").replace(/(?<=[sx])$/, "e")}s`;
  return `${amount} ${amount === 1 ? kind : plural}`;
}

/** Those of one kind and effect make a group, which stands once for the engines that agree on it. */
export function groupLeftOut(runs: readonly Source[]): LeftOutGroup[] {
  const groups = new Map<string, LeftOutGroup>();
  for (const { engine, leftOut = [] } of runs) {
    for (const members of groupBy(leftOut, ({ kind, effect }) => `${kind} ${effect}`)) {
      const [{ kind, effect }] = members;
      const names = members.map(({ name, table }) => (table === undefined ? name : `${name} on ${table}`));
      const key = JSON.stringify([kind, effect, names]);
      const engines = [...new Set([...(groups.get(key)?.engines ?? []), engine])];
      groups.set(key, { engines, counted: count(names.length, kind), names, effect });
    }
  }
  return [...groups.values()];
}

export function describeLeftOut(runs: readonly Source[]): string[] {
  const engineCount = new Set(runs.map(({ engine }) => engine)).size;
  return groupLeftOut(runs).map(({ engines, counted, names, effect }) => {
    const where = engines.length < engineCount ? ` on ${engines.join(", ")}` : "";
    const more = names.length > NAMES_SHOWN ? ", ..." : "";
    return `left out${where}: ${counted} (${names.slice(0, NAMES_SHOWN).join(", ")}${more}): ${effect}`;
  });
}

/** Such as "2 triggers, 1 GIN index". */
export const countLeftOut = (leftOut: readonly LeftOut[]): string =>
  groupBy(leftOut, ({ kind }) => kind)
    .map((members) => count(members.length, members[0].kind))
    .join(", ");
