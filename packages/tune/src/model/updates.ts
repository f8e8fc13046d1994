/** Which columns the updates change, and so which indexes keep them from being HOT. */
import type { TableProfile } from "../profile.js";
import { versionOf } from "../settings.js";
import type { IndexFacts, StatementFacts, TableShape } from "../sources/facts.js";
import { sketchShape } from "./sketch.js";

export interface UpdateKind {
  /** Of all updates. */
  readonly share: number;
  readonly columns: readonly string[];
}

const MAX_STATEMENTS = 6;
/** From this version on, a BRIN index's columns may change in a HOT update. */
const SUMMARIES_ALLOW_HOT = 16;

export const shapeOf = (profile: TableProfile): TableShape => profile.shape ?? sketchShape(profile);

const stopsHot = ({ method }: IndexFacts, version: number): boolean =>
  method !== "brin" || version < SUMMARIES_ALLOW_HOT;

/** Those that rule out HOT, but for the primary key's, which are taken never to change. */
function indexedColumns({ indexes }: TableShape, version: number): string[] {
  const fixed = indexes.find(({ isPrimary }) => isPrimary)?.columns ?? [];
  const read = indexes.filter((index) => stopsHot(index, version)).flatMap(({ columns }) => columns);
  return [...new Set(read)].filter((name) => !fixed.includes(name));
}

function updatesAmong({ columns, indexes }: TableShape, statements: readonly StatementFacts[] = []): UpdateKind[] {
  const fixed = indexes.find(({ isPrimary }) => isPrimary)?.columns ?? [];
  const mayChange = (name: string) => !fixed.includes(name) && columns.some((column) => column.name === name);
  const updates = statements.filter(
    ({ command, rows, columns }) => command === "update" && rows > 0 && columns.length > 0,
  );
  const kinds = updates.map(({ rows, columns }) => ({ share: rows, columns: columns.filter(mayChange) }));
  return sharing(1, kinds);
}

/** The same kinds, with shares that add up to `whole`. */
function sharing(whole: number, kinds: readonly UpdateKind[]): UpdateKind[] {
  const total = kinds.reduce((sum, { share }) => sum + share, 0);
  return whole > 0 ? kinds.map((kind) => ({ ...kind, share: (whole * kind.share) / total })) : [];
}

/** The share of updated rows whose statement sets an indexed column, if pg_stat_statements tells. */
export function indexedShareOf(
  shape: TableShape,
  statements: readonly StatementFacts[],
  version: number,
): number | undefined {
  const [kinds, indexed] = [updatesAmong(shape, statements), indexedColumns(shape, version)];
  const setting = kinds.filter(({ columns }) => columns.some((name) => indexed.includes(name)));
  return kinds.length > 0
    ? Math.min(
        1,
        setting.reduce((sum, { share }) => sum + share, 0),
      )
    : undefined;
}

/** With no statement to go by: a column whose name or type says that it changes, and not a unique one. */
function likeliest({ columns, indexes }: TableShape, names: readonly string[]): string[] {
  const score = (name: string) => {
    const type = columns.find((column) => column.name === name)?.type ?? "";
    const isUnique = indexes.some(({ isUnique, keys }) => isUnique && keys.includes(name));
    const changes = /updat|modif|chang|last|seen|stat(e|us)|stamp|count|version/i.test(name);
    return (
      4 * Number(changes) +
      Number(type.startsWith("timestamp")) -
      8 * Number(isUnique) -
      2 * Number(/creat|(^|_)id$/i.test(name))
    );
  };
  return names.toSorted((a, b) => score(b) - score(a)).slice(0, 1);
}

/**
 * A statement may set a column to the value that it has, so the statements say which columns change, and the profile
 * says how often an indexed one does.
 */
export function updateKinds(profile: TableProfile): UpdateKind[] {
  const version = versionOf(profile.settings);
  const shape = shapeOf(profile);
  const indexed = indexedColumns(shape, version);
  const isIndexed = (name: string) => indexed.includes(name);
  const seen = updatesAmong(shape, profile.statements);
  const setting = seen.filter(({ columns }) => columns.some(isIndexed));
  const sparing = seen.filter((kind) => !setting.includes(kind));
  const stripped = setting.map((kind) => ({ ...kind, columns: kind.columns.filter((name) => !isIndexed(name)) }));
  const isRead = (name: string) => shape.indexes.some(({ columns }) => columns.includes(name));
  const free = shape.columns.filter(({ name }) => !isRead(name) && (profile.shape || !["id", "stamp"].includes(name)));
  const small = free.filter(({ fixedBytes }) => fixedBytes !== undefined && fixedBytes > 1);
  const orGuess = (kinds: UpdateKind[], names: readonly string[]) =>
    kinds.length > 0 ? kinds.slice(0, MAX_STATEMENTS) : [{ share: 1, columns: likeliest(shape, names) }];
  const share = indexed.length > 0 ? profile.indexedUpdateShare : 0;
  const freeNames = (small.length > 0 ? small : free).map(({ name }) => name);
  return [
    ...sharing(share, orGuess(setting, indexed)),
    ...sharing(1 - share, orGuess(sparing.length > 0 ? sparing : stripped, freeNames)),
  ];
}

export interface CostlyIndex {
  readonly index: IndexFacts;
  /** Those of its columns that the updates change. */
  readonly columns: readonly string[];
  /** The share of all updates that change them. */
  readonly share: number;
  /** Neither pg_stat_statements nor the lack of another candidate says that it is this one. */
  readonly isGuess: boolean;
}

/** The costliest first. Without the table's shape, it is an index of the sketch, whose name means nothing to the user. */
export function indexesThatCostHot(profile: TableProfile): CostlyIndex[] {
  const version = versionOf(profile.settings);
  const shape = shapeOf(profile);
  const kinds = profile.updatesPerSecond > 0 ? updateKinds(profile) : [];
  const candidates = shape.indexes.filter((index) => !index.isPrimary && stopsHot(index, version));
  const isSeen = (indexedShareOf(shape, profile.statements ?? [], version) ?? 0) > 0;
  const isGuess = !profile.shape || (!isSeen && candidates.length > 1);
  return candidates
    .map((index) => {
      const changing = kinds.filter(({ columns }) => columns.some((name) => index.columns.includes(name)));
      const columns = index.columns.filter((name) => changing.some((kind) => kind.columns.includes(name)));
      return { index, columns, share: changing.reduce((sum, { share }) => sum + share, 0), isGuess };
    })
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share);
}
