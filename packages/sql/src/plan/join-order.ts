/** Decides, by rule, the order in which a level's ranges are read, and compiles each condition for its earliest place. */
import type { Subquery } from "../execute/subqueries.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { chooseAccessPath, outranks } from "./access-path.js";
import { type Condition, type Conjunct, compileConjunct, type JoinKey, joinKeysOf, notNullIn } from "./conditions.js";
import { type Group, type Input, inputsOf, type OuterJoin, rangesOf } from "./from-items.js";

/** One range at its place. */
export interface Read {
  readonly input: Input;
  readonly conditions: readonly Condition[];
  readonly keys: readonly JoinKey[];
  /** Those of its conditions, to run before each scan. */
  readonly subqueries: readonly Subquery[];
}

/** An outer join at its place. */
export interface OptionalReads {
  readonly reads: Reads;
  readonly ranges: readonly Range[];
  /** Those from outside it that read it, and so see its nulls. */
  readonly conditions: readonly Condition[];
}

export type Reads = readonly (Read | OptionalReads)[];
type Member = Input | OuterJoin;

/** The range that an ORDER BY starts with, and whether a LIMIT would stop its scan early. */
export interface Preference {
  readonly range: Range;
  readonly isLimited: boolean;
}

export function orderJoin(from: Group, scope: Scope, preference?: Preference): Reads {
  const [only, another] = from.members;
  if (another || "optional" in only) return new JoinOrder(scope, preference).arrange(from, []);
  return [compileRead(only, from.conjuncts, scope)];
}

function compileRead(input: Input, conjuncts: readonly Conjunct[], scope: Scope): Read {
  const firstSubquery = scope.subqueries.length;
  const used = new Set(scope.usedColumns);
  const conditions = conjuncts.map((conjunct) => compileConjunct(conjunct, input.range, scope));
  const keys = conditions.flatMap((condition) => joinKeysOf(condition, scope));
  // Which of its own columns the conditions need is settled with its path.
  for (const position of scope.usedColumns) {
    if (!used.has(position) && scope.ranges.at(position) === input.range) scope.usedColumns.delete(position);
  }
  return {
    input,
    conditions,
    keys,
    subqueries: scope.ranges.all.length > 1 ? scope.subqueries.splice(firstSubquery) : [],
  };
}

const ownRanges = (member: Member): Range[] => ("optional" in member ? rangesOf(member.optional) : [member.range]);

class JoinOrder {
  private readonly ranges = new Map<Conjunct, Range[]>();

  constructor(
    private readonly scope: Scope,
    private readonly preference: Preference | undefined,
  ) {}

  /** @param before the ranges that are read outside the group, and ahead of it */
  arrange(written: Group, before: readonly Range[]): Reads {
    const { scope } = this;
    let { members, conjuncts } = this.withoutIdleOuterJoins(written);
    const placed = [...before];
    const reads: (Read | OptionalReads)[] = [];
    while (members.length > 0) {
      const next = this.best(members, conjuncts, placed);
      const due = this.dueAt(next, conjuncts, placed);
      if ("optional" in next) {
        const inner = this.arrange(next.optional, placed);
        const conditions = due.map((conjunct) => compileConjunct(conjunct, undefined, scope));
        reads.push({ reads: inner, ranges: ownRanges(next), conditions });
      } else {
        reads.push(compileRead(next, due, scope));
      }
      placed.push(...ownRanges(next));
      members = members.filter((member) => member !== next);
      conjuncts = conjuncts.filter((conjunct) => !due.includes(conjunct));
    }
    return reads;
  }

  /** An outer join whose rows of nulls cannot pass the conditions around it is an inner join. */
  private withoutIdleOuterJoins(group: Group): Group {
    const { ranges } = this.scope;
    const present = group.conjuncts
      .flatMap((conjunct) => notNullIn(conjunct, this.scope))
      .map((position) => ranges.at(position));
    const idle = group.members.find(
      (member) => "optional" in member && ownRanges(member).some((range) => present.includes(range)),
    );
    if (!idle || !("optional" in idle)) return group;
    return this.withoutIdleOuterJoins({
      members: group.members.flatMap((member) => (member === idle ? idle.optional.members : member)),
      conjuncts: [...group.conjuncts, ...idle.optional.conjuncts],
    });
  }

  private best(members: readonly Member[], conjuncts: readonly Conjunct[], placed: readonly Range[]): Member {
    const isReady = (member: Member) => {
      const needs =
        "optional" in member ? [member, ...inputsOf(member.optional)].flatMap((each) => each.needs) : member.needs;
      return needs.every((range) => placed.includes(range) || ownRanges(member).includes(range));
    };
    const ready = members.filter(isReady);
    if (ready.length < 2) return ready[0] ?? members[0];
    const ranked = ready.map((member) => ({ member, merits: this.merits(member, conjuncts, placed) }));
    return ranked.reduce((best, each) => (outranks(each.merits, best.merits) ? each : best)).member;
  }

  /** Weightiest first. Among equals, the one that is written first wins. */
  private merits(member: Member, conjuncts: readonly Conjunct[], placed: readonly Range[]): (number | boolean)[] {
    // An outer join drops no rows, so it comes after what is joined on an equality, but before a cross join.
    if ("optional" in member) return [false, false, true];
    const here = this.tryOut(member, conjuncts, placed);
    const others = this.scope.ranges.all.filter((range) => range !== member.range);
    const isPreferred = placed.length === 0 && this.preference?.range === member.range;
    return [
      here.path.findsOneRow,
      here.isJoined,
      member.needs.length > 0,
      here.path.followsJoin,
      member.source !== undefined,
      here.path.equalities > 0,
      here.path.isBounded,
      isPreferred && this.preference.isLimited,
      // One that an index can reach from the others is better read after them.
      !this.tryOut(member, conjuncts, others).path.followsJoin,
      here.isFiltered,
      isPreferred,
    ];
  }

  private tryOut(input: Input, conjuncts: readonly Conjunct[], placed: readonly Range[]) {
    const { scope } = this;
    const due = this.dueAt(input, conjuncts, placed).filter((conjunct) =>
      this.rangesIn(conjunct).includes(input.range),
    );
    return scope.tentatively(() => {
      const { conditions, keys } = compileRead(input, due, scope);
      const path = chooseAccessPath(input.indexes, conditions, [], input.range, scope);
      return { path, isJoined: keys.length > 0 || path.followsJoin, isFiltered: due.length > 0 };
    });
  }

  private dueAt(member: Member, conjuncts: readonly Conjunct[], placed: readonly Range[]): Conjunct[] {
    const known = [...placed, ...ownRanges(member)];
    return conjuncts.filter((conjunct) => this.rangesIn(conjunct).every((range) => known.includes(range)));
  }

  private rangesIn(conjunct: Conjunct): Range[] {
    const { scope, ranges } = this;
    if (!ranges.has(conjunct)) {
      const { columns } = scope.tentatively(() => compileConjunct(conjunct, undefined, scope));
      ranges.set(
        conjunct,
        [...columns].map((position) => scope.ranges.at(position)),
      );
    }
    return ranges.get(conjunct) as Range[];
  }
}
