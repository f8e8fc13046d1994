/** MySQL's partitions, which are declared with their table and changed by ALTER TABLE. Each is a table, `t#P#p0`. */
import { DatabaseError, type PartitionBound, type Partitioning, type Routine, type Table } from "@mvcc-lab/core";
import type { Node, RangeVar } from "libpg-query";
import { quoteName } from "../../catalog/names.js";
import { partitionsOf, withPartitions } from "../../catalog/partitions.js";
import { requireTable } from "../../catalog/relations.js";
import { unsupported } from "../../errors.js";
import type { Compilation } from "../../expressions/compilation.js";
import {
  inlineName,
  type MysqlPartition,
  type MysqlPartitionChange,
  type MysqlPartitioning,
  type MysqlScheme,
} from "../../parse/mysql-partitions.js";
import { parseExpression } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { type Point, readBound } from "../../plan/partitions/bounds.js";
import { type Member, Scheme } from "../../plan/partitions/scheme.js";
import { compileLevel } from "../../plan/partitions/tree.js";
import type { SessionState } from "../../session/session-state.js";
import { isInteger } from "../../types/data-types.js";
import { changeSchema } from "../command.js";
import { boundValue, rangeEdges } from "./partition-bounds.js";
import { startAsPartition } from "./partition-drafts.js";
import { admitKeys, keysOfDraft, requireKeyInUniques } from "./partition-keys.js";
import { lockWithPartitions } from "./partitions.js";
import { scanAllRows } from "./rows.js";
import { currentTable, saveDraft } from "./save-draft.js";
import { TableDraft } from "./table-draft.js";

const MAX_PARTITIONS = 8192;

/** A partition that has been checked, and is yet to be made. */
interface Planned {
  readonly name: string;
  readonly bound: PartitionBound;
  readonly partitioning?: Partitioning;
  readonly below: readonly Planned[];
}

/** @param number MariaDB's for the fault, which on PostgreSQL has no code of its own */
function refuse({ dialect }: SessionState, number: number, message: string): never {
  throw new DatabaseError("invalid_object_definition", message, dialect.commitsImplicitly ? String(number) : undefined);
}

function readScheme(draft: TableDraft, { method, linear, byColumns, keysSql }: MysqlScheme): Partitioning {
  const primary = draft.indexes.find((index) => index.primary) ?? draft.indexes.find((index) => index.unique);
  const implied = primary?.columns.map((position) => quoteName(draft.columns[position].name));
  if (keysSql.length === 0 && !(method === "key" && implied))
    refuse(draft.session, 1488, "the partitioning has no key");
  const partitioning = admitKeys(draft, {
    method: method === "hash" ? "remainder" : method,
    keysSql: keysSql.length > 0 ? keysSql : (implied ?? []),
    inline: true,
    ...(linear && { linear }),
  });
  const { parts } = keysOfDraft(draft, partitioning);
  const isNumber = parts.length < 2 && parts.every(({ type }) => isInteger(type.name) || type.name === "boolean");
  if (method !== "key" && !byColumns && !isNumber)
    refuse(draft.session, 1659, "this partitioning needs one integer as its key");
  requireKeyInUniques(draft, partitioning);
  return partitioning;
}

/** Gives the draft its partitioning, and checks the partitions, since no step can be taken back once the table is made. */
export function planPartitions(draft: TableDraft, { scheme, subscheme, partitions }: MysqlPartitioning): Planned[] {
  const { session } = draft;
  const partitioning = readScheme(draft, scheme);
  draft.partitioning = partitioning;
  const isHashed = ({ method }: MysqlScheme) => method === "hash" || method === "key";
  if (subscheme && (isHashed(scheme) || !isHashed(subscheme))) {
    refuse(session, 1500, "only RANGE and LIST partitions can have subpartitions, and those by HASH or KEY");
  }
  const count = scheme.count ?? (partitions.length || 1);
  const subcount = subscheme?.count ?? (partitions[0]?.subpartitions.length || 1);
  if (
    ![count, subcount, count * subcount].every((each) => Number.isInteger(each) && each >= 1 && each <= MAX_PARTITIONS)
  ) {
    refuse(session, 1499, `a table has from 1 to ${MAX_PARTITIONS} partitions`);
  }
  if (partitions.length === 0 && !isHashed(scheme))
    refuse(session, 1492, "each partition by RANGE or LIST must be defined");
  if (partitions.length > 0 && partitions.length !== count)
    refuse(session, 1064, "the partitions are not as many as stated");
  const numbered = Array.from({ length: count }, (_, at) => partitions[at] ?? { name: `p${at}`, subpartitions: [] });
  const types = keysOfDraft(draft, partitioning).parts.map(({ type }) => type);
  const nested = subscheme && { partitioning: readScheme(draft, subscheme), count: subcount };
  return plan(session, draft.name, new Scheme(partitioning, types, []), numbered, nested);
}

/** MySQL's CREATE TABLE ... LIKE copies the partitions too. PostgreSQL's copies none. */
export function planPartitionsLike(draft: TableDraft, elements: readonly Node[]): Planned[] {
  const [first] = elements;
  if (elements.length !== 1 || !("TableLikeClause" in first)) return [];
  const model = requireTable(draft.session, first.TableLikeClause.relation as RangeVar);
  if (!model.definition.partitioning?.inline) return [];
  draft.partitioning = model.definition.partitioning;
  const copies = (table: Table): Planned[] =>
    partitionsOf(draft.session, table).map((partition) => {
      const { name, partitioning, partitionOf } = partition.definition;
      const bound = partitionOf?.bound as PartitionBound;
      return {
        name: draft.name + name.slice(model.definition.name.length),
        bound,
        partitioning,
        below: copies(partition),
      };
    });
  return copies(model);
}

interface Nesting {
  readonly partitioning: Partitioning;
  readonly count: number;
}

/** @param scheme with the partitions that stay, after which the new ones come */
function plan(
  session: SessionState,
  table: string,
  scheme: Scheme,
  given: readonly MysqlPartition[],
  nested?: Nesting,
): Planned[] {
  const compilation = new StatementCompilation(session);
  compilation.syntax = "mysql";
  const planned = given.map((partition, at): Planned => {
    const name = inlineName(table, partition.name);
    const bound = readValues(partition, scheme, compilation) ?? { kind: "hash", modulus: given.length, remainder: at };
    const modulus = nested?.count ?? 0;
    const below = Array.from({ length: modulus }, (_, remainder): Planned => {
      const own = partition.subpartitions[remainder] ?? `${partition.name}sp${remainder}`;
      return { name: inlineName(name, own, true), bound: { kind: "hash", modulus, remainder }, below: [] };
    });
    return { name, bound, partitioning: nested?.partitioning, below };
  });
  const all = [...scheme.members.map(({ table, bound }) => ({ name: table.definition.name, bound })), ...planned];
  if (new Set(all.map(({ name }) => name)).size < all.length) refuse(session, 1517, "duplicate partition name");
  const bounds = all.map(({ bound }) => readBound(bound, scheme.types));
  if (bounds.some(({ to }, at) => to && at > 0 && scheme.order(bounds[at - 1].to as Point, to) >= 0)) {
    refuse(session, 1493, "VALUES LESS THAN value must be strictly increasing for each partition");
  }
  const listed = bounds.flatMap((bound) => bound.listed ?? []).sort(scheme.order);
  const defaults = scheme.partitioning.lacking ? [] : all.filter(({ bound }) => bound.kind === "default");
  if (defaults.length > 1 || listed.some((key, at) => at > 0 && scheme.order(listed[at - 1], key) === 0)) {
    refuse(session, 1495, "multiple definition of same constant in list partitioning");
  }
  return planned;
}

/** Undefined for a partition by HASH or KEY. */
function readValues(
  { values }: MysqlPartition,
  { partitioning, types }: Scheme,
  compilation: Compilation,
): PartitionBound | undefined {
  const { method, lacking } = partitioning;
  const isHashed = method !== "range" && method !== "list";
  const suits = values === undefined ? isHashed : method === (values === "default" ? "list" : values.method);
  if (!suits) refuse(compilation.session, values ? 1480 : 1479, "a partition's VALUES do not suit the partitioning");
  if (lacking || values === "default") return { kind: "default" };
  const nodes = values?.itemsSql.map(parseExpression);
  if (!nodes) return undefined;
  if (method === "range") return { kind: "range", to: rangeEdges(nodes, types, compilation) };
  const keys = nodes.map((node) => ("RowExpr" in node ? (node.RowExpr.args ?? []) : [node]));
  if (keys.some((key) => key.length !== types.length))
    refuse(compilation.session, 1653, "a listed key must have a value for each column");
  return { kind: "list", keys: keys.map((key) => key.map((node, at) => boundValue(node, types[at], compilation))) };
}

export function* createPartitions(session: SessionState, parent: string, planned: readonly Planned[]): Routine {
  for (const { name, bound, partitioning, below } of planned) {
    const table = currentTable(session, parent);
    const draft = new TableDraft(session, name, table.definition.syntax);
    const { auto_increment: _, ...options } = table.definition.options;
    startAsPartition(draft, table, bound);
    draft.options = options;
    draft.partitioning = partitioning;
    yield* saveDraft(draft);
    yield* createPartitions(session, name, below);
  }
}

/** ADD, DROP, TRUNCATE and REORGANIZE PARTITION. */
export function* changePartitions(session: SessionState, found: Table, change: MysqlPartitionChange): Routine {
  const table = yield* lockWithPartitions(session, found, "access exclusive");
  const { name, partitioning } = table.definition;
  if (!partitioning?.inline) refuse(session, 1505, `"${name}" does not have MySQL's partitions`);
  const { scheme } = compileLevel(table, table.definition, new StatementCompilation(session));
  const { members } = scheme;
  if (change.kind !== "truncate" && !/^(range|list)$/.test(partitioning.method)) {
    if (change.kind === "drop") refuse(session, 1512, "DROP PARTITION can only be used on RANGE/LIST partitions");
    unsupported("changing the number of partitions by HASH or KEY");
  }
  const named = (partition: string) =>
    members.find((each) => each.table.definition.name === inlineName(name, partition));
  if (change.kind === "add") {
    const added = change.partitions.filter((each) => !(change.ifNeeded && named(each.name)));
    if (scheme.fallback) unsupported("ADD PARTITION beside a DEFAULT partition");
    return yield* createPartitions(session, name, plan(session, name, scheme, added, nestingOf(session, members[0])));
  }
  const isLenient = change.kind === "drop" && change.ifNeeded;
  const chosen =
    change.names?.flatMap(
      (each) =>
        named(each) ??
        (isLenient
          ? []
          : refuse(session, change.kind === "truncate" ? 1735 : 1507, `"${name}" has no partition ${each}`)),
    ) ?? members;
  const distinct = members.filter((member) => chosen.includes(member));
  if (change.kind === "reorganize") return yield* reorganize(session, table, scheme, distinct, change.partitions);
  if (change.kind === "drop" && distinct.length === members.length)
    refuse(session, 1508, "cannot remove all partitions, use DROP TABLE instead");
  yield* clear(session, distinct, change.kind);
}

function nestingOf(session: SessionState, { table }: Member): Nesting | undefined {
  const { partitioning } = table.definition;
  return partitioning && { partitioning, count: partitionsOf(session, table).length };
}

function* clear(session: SessionState, members: readonly Member[], kind: "drop" | "truncate"): Routine {
  for (const { definition } of members.flatMap(({ table }) => withPartitions(session, table).reverse())) {
    const table = currentTable(session, definition.name);
    yield* changeSchema(session, kind === "drop" ? { kind, relation: table } : { kind, table, restartSerials: false });
  }
}

/** Only for partitions that are empty, as the last one is when a new range is split off it ahead of time. */
function* reorganize(
  session: SessionState,
  table: Table,
  scheme: Scheme,
  old: readonly Member[],
  given: readonly MysqlPartition[],
): Routine {
  const { name } = table.definition;
  const { members, partitioning, types, order } = scheme;
  const isRange = partitioning.method === "range";
  const first = members.indexOf(old[0]);
  if (isRange && old.some((member, at) => member !== members[first + at]))
    refuse(session, 1519, "partitions that are reorganized must be consecutive");
  const kept = members.filter((member) => !old.includes(member));
  const before = (isRange ? kept.slice(0, first) : kept).map((member) => member.table);
  const planned = plan(session, name, new Scheme(partitioning, types, before), given, nestingOf(session, old[0]));
  if (planned.some((each) => kept.some((member) => member.table.definition.name === each.name)))
    refuse(session, 1517, "duplicate partition name");
  const [end, newEnd] = [old.at(-1)?.to, planned.map(({ bound }) => readBound(bound, types).to).at(-1)];
  const growth = end && newEnd ? order(newEnd, end) : 0;
  if (planned.length === 0 || growth < 0 || (growth > 0 && old.at(-1) !== members.at(-1))) {
    refuse(session, 1520, "reorganizing cannot change the total range, except to extend the last partition");
  }
  for (const member of scheme.fallback ? [...old, scheme.fallback] : old) {
    yield* scanAllRows(session, member.table, () => unsupported("REORGANIZE PARTITION of a partition that has rows"));
  }
  yield* clear(session, old, "drop");
  yield* createPartitions(session, name, planned);
}
