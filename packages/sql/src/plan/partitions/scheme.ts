/** One partitioned table's way of sharing out keys: which partition takes a key, and which may hold a range of them. */
import type { DataType, KeyRange, PartitionBound, Partitioning, Row, Table } from "@mvcc-lab/core";
import { unsupported } from "../../errors.js";
import { rowHash } from "../../execute/groups.js";
import { type Bound, MAXVALUE, MINVALUE, type Point, pointOrder, readBound } from "./bounds.js";
import { remaindersOf } from "./hashes.js";

export interface Member extends Bound {
  readonly table: Table;
  readonly bound: PartitionBound;
}

export class Scheme {
  /** In the order in which the server scans them: by their bounds, and the default last. */
  readonly members: readonly Member[];
  readonly fallback: Member | undefined;
  readonly order: (left: Point, right: Point) => number;
  private readonly bounded: readonly Member[];
  private readonly find: (key: Row) => Member | undefined;

  constructor(
    readonly partitioning: Partitioning,
    readonly types: readonly DataType[],
    partitions: readonly Table[],
  ) {
    this.order = pointOrder(types);
    const all = partitions.map((table): Member => {
      const bound = table.definition.partitionOf?.bound as PartitionBound;
      return { table, bound, ...readBound(bound, types) };
    });
    const takesTheRest = ({ bound }: Member) => bound.kind === "default";
    const sorted = all.filter((each) => !takesTheRest(each)).sort((left, right) => this.compare(left, right));
    this.bounded = sorted.map((each, at) => (each.to && !each.from ? { ...each, from: sorted[at - 1]?.to } : each));
    this.fallback = all.find(takesTheRest);
    this.members = [...this.bounded, ...all.filter(takesTheRest)];
    const { method } = partitioning;
    this.find = method === "range" ? (key) => this.search(key) : method === "list" ? this.byList() : this.byHash();
  }

  place(key: Row): Member | undefined {
    const { lacking } = this.partitioning;
    if (lacking) unsupported(`placing a row by a partition key that is left out (${lacking})`);
    return this.find(key) ?? this.fallback;
  }

  /** Those that may hold a key in the range. It may give too many. */
  within({ equal, low, lowInclusive, high, highInclusive }: KeyRange): readonly Member[] {
    const { order, types, partitioning, members, fallback } = this;
    if (equal.length === types.length) return [this.place([...equal]) ?? []].flat();
    if (!/^(range|list)$/.test(partitioning.method) || equal.includes(null)) return members;
    const lower = low === undefined ? equal : [...equal, low];
    const upper = high === undefined ? equal : [...equal, high];
    const isBelow = (point: Point) => order(point, lower) < (low === undefined || lowInclusive ? 0 : 1);
    const isAbove = (point: Point) => order(upper, point) < (high === undefined || highInclusive ? 0 : 1);
    // A range that ends at a key does not hold it, but one that ends at (5, 7) holds keys that start with 5.
    const endsBelow = (to: Point) =>
      isBelow(to) || (order(to, lower) === 0 && (to.length === lower.length || to[lower.length] === MINVALUE));
    const found = this.bounded.filter(({ listed, from = [MINVALUE], to = [MAXVALUE] }) =>
      listed
        ? listed.some((key) => key[equal.length] !== null && !isBelow(key) && !isAbove(key))
        : !endsBelow(to) && !isAbove(from),
    );
    const isCovered =
      types.length === 1 &&
      found.length > 0 &&
      found.every(({ from, to }, at) => {
        if (!from || !to) return false;
        const follows =
          at === 0
            ? from[0] === MINVALUE || (low !== undefined && order(from, lower) <= 0)
            : order(from, found[at - 1].to as Point) === 0;
        return follows && (at < found.length - 1 || to[0] === MAXVALUE || isAbove(to));
      });
    return fallback && !isCovered ? [...found, fallback] : found;
  }

  private compare(left: Member, right: Member): number {
    if (left.to && right.to) return this.order(left.to, right.to);
    if (left.bound.kind === "hash" && right.bound.kind === "hash") {
      return left.bound.modulus - right.bound.modulus || left.bound.remainder - right.bound.remainder;
    }
    // MySQL keeps lists as they were declared, and PostgreSQL sorts them by their least value.
    const least = ({ listed = [] }: Member): Point =>
      listed.filter(([value]) => value !== null).sort(this.order)[0] ?? [MAXVALUE];
    return this.partitioning.inline ? 0 : this.order(least(left), least(right));
  }

  /** In MySQL a null lies below every value, and in PostgreSQL outside every range. */
  private search(key: Row): Member | undefined {
    const { bounded, order } = this;
    if (!this.partitioning.inline && key.includes(null)) return undefined;
    let [low, high] = [0, bounded.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (order(key, bounded[middle].to as Point) < 0) high = middle;
      else low = middle + 1;
    }
    const member: Member | undefined = bounded[low];
    return member?.from && order(key, member.from) < 0 ? undefined : member;
  }

  private byList(): (key: Row) => Member | undefined {
    const hash = rowHash(this.types);
    const owners = new Map(this.bounded.flatMap((member) => (member.listed ?? []).map((key) => [hash(key), member])));
    return (key) => owners.get(hash(key));
  }

  private byHash(): (key: Row) => Member | undefined {
    const remainders = remaindersOf(this.partitioning, this.types);
    const byModulus = new Map<number, Member[]>();
    for (const member of this.bounded) {
      if (member.bound.kind !== "hash") continue;
      const owners = byModulus.get(member.bound.modulus) ?? [];
      owners[member.bound.remainder] = member;
      byModulus.set(member.bound.modulus, owners);
    }
    return (key) => {
      const remainder = remainders(key);
      for (const [modulus, owners] of byModulus) if (owners[remainder(modulus)]) return owners[remainder(modulus)];
      return undefined;
    };
  }
}
