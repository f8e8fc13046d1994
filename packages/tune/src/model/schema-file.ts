/** A table's shape from `--schema`: the file is loaded into the heap engine, and the table read from its catalog. */
import { type ColumnDefinition, type DataType, didYouMean, type UnbuiltIndex } from "@mvcc-lab/core";
import type { HeapIndex, HeapTable } from "@mvcc-lab/heap-mvcc";
import { heapEngine, InputError, loadParser, loadWorkload, readText, Simulation } from "@mvcc-lab/lab/toolkit";
import type { ColumnFacts, IndexFacts, TableShape } from "../sources/facts.js";
import type { TableName } from "../table-name.js";
import { listed } from "../words.js";

export interface Declared {
  readonly table: TableName;
  readonly shape: TableShape;
}

const SERVER_SPELLINGS: Readonly<Record<string, string>> = {
  double: "double precision",
  varchar: "character varying",
  char: "character",
};
const TOAST_PREFIX = "toast.";
const MAX_LISTED = 8;

const spell = ({ name, length }: DataType) =>
  `${SERVER_SPELLINGS[name] ?? name}${length === undefined ? "" : `(${length})`}`;

/**
 * @param bytes negative if its values vary in length
 * @param observed the server's column of this name, whose statistics still hold
 */
function columnFacts(
  { name, type, notNull, storage, generated }: ColumnDefinition,
  bytes: number,
  observed?: ColumnFacts,
): ColumnFacts {
  const values = type.name === "enum" ? { distinct: type.labels?.length } : {};
  return {
    ...values,
    ...observed,
    ...(generated?.stored === false && { nullShare: 1 }),
    name,
    type: spell(type),
    notNull,
    storage: storage ?? (bytes > 0 ? "plain" : "extended"),
    fixedBytes: bytes > 0 ? bytes : undefined,
    alignBytes: bytes > 0 ? Math.min(bytes, 8) : 4,
  };
}

function treeFacts({ definition, entries, deduplicates }: HeapIndex, names: readonly string[]): IndexFacts {
  return {
    name: ownName(definition.name),
    method: "btree",
    keys: [...definition.columns, ...(definition.include ?? [])].map((at) => names[at] ?? null),
    columns: entries.inputs.map((at) => names[at]),
    isPrimary: definition.primary,
    isUnique: definition.unique,
    isPartial: definition.where !== undefined,
    isValid: true,
    deduplicates,
    options: definition.options,
  };
}

function unbuiltFacts({ name, method, columns }: UnbuiltIndex, names: readonly string[]): IndexFacts {
  const read = columns.map((at) => names[at]);
  const traits = { isPrimary: false, isUnique: false, isPartial: false, isValid: true, deduplicates: false };
  // One that calls an unknown function is not built, whatever its method.
  const isTree = /^b-?tree$/i.test(method);
  return {
    name: ownName(name),
    method: isTree ? "btree" : method.toLowerCase(),
    keys: isTree ? read.map(() => null) : read,
    columns: read,
    ...traits,
    options: {},
  };
}

/** The catalog calls a relation outside `public` by its full name. */
const ownName = (name: string) => name.slice(name.indexOf(".") + 1);
const nameOf = ({ definition: { name } }: HeapTable): TableName =>
  name.includes(".") ? { schema: name.slice(0, name.indexOf(".")), name: ownName(name) } : { name };

function shapeOf({ definition, indexes, stored, entry }: HeapTable, observed: TableShape | undefined): TableShape {
  const names = definition.columns.map(({ name }) => name);
  const bytesOf = (at: number) =>
    stored.formats[entry.attributes?.findIndex(({ column }) => column === at) ?? at].width;
  const options = Object.entries(definition.options);
  const ofToast = options.filter(([name]) => name.startsWith(TOAST_PREFIX));
  const withSize = (index: IndexFacts): IndexFacts => {
    const { bytes, entries, scans } = observed?.indexes.find(({ name }) => name === index.name) ?? {};
    return { ...index, bytes, entries, scans };
  };
  return {
    columns: definition.columns.map((column, at) =>
      columnFacts(
        column,
        bytesOf(at),
        observed?.columns.find(({ name }) => name === column.name),
      ),
    ),
    indexes: [
      ...indexes.map((index) => treeFacts(index, names)),
      ...(definition.unbuiltIndexes ?? []).map((index) => unbuiltFacts(index, names)),
    ].map(withSize),
    toast: observed?.toast ?? {
      name: "",
      options: Object.fromEntries(ofToast.map(([name, value]) => [name.slice(TOAST_PREFIX.length), value])),
    },
    options: observed?.options ?? Object.fromEntries(options.filter((option) => !ofToast.includes(option))),
    isUnlogged: definition.unlogged === true,
    hidesStatistics: false,
    ancestors: [],
  };
}

function chooseTable(tables: readonly HeapTable[], wanted: TableName | undefined, file: string): HeapTable {
  const isWanted = (table: HeapTable) => {
    const { schema = "public", name } = nameOf(table);
    return wanted ? name === wanted.name && schema === (wanted.schema ?? schema) : !table.definition.partitionOf;
  };
  const found = tables.filter(isWanted);
  if (found.length === 1) return found[0];
  const names = (found.length > 0 ? found : tables).map(({ definition }) => definition.name);
  if (names.length === 0) throw new InputError("it creates no table", { file });
  if (wanted && found.length === 0)
    throw new InputError(`it has no table "${wanted.name}"${didYouMean(wanted.name, names)}`, { file });
  const some = names.length > MAX_LISTED ? [...names.slice(0, MAX_LISTED), `${names.length - MAX_LISTED} more`] : names;
  throw new InputError(`it has the tables ${listed(some)}: choose one with --table`, { file });
}

export async function readSchemaFile(
  file: string,
  wanted: TableName | undefined,
  observed: TableShape | undefined,
  note: (assumption: string) => void,
): Promise<Declared> {
  const workload = loadWorkload({ schema: [{ file, sql: readText(file) }], duration: 1 }, [heapEngine]);
  await loadParser();
  const simulation = new Simulation(heapEngine, [], workload);
  const table = chooseTable(simulation.database.tables() as HeapTable[], wanted, file);
  const { name, partitioning } = table.definition;
  const triggers = (simulation.finish().leftOut ?? []).filter(
    (each) => each.table === name && /trigger|rule/.test(each.kind),
  );
  if (triggers.length > 0) {
    note(
      `The twin has no triggers or rules, so what they write counts only if the rates include it: ${listed(triggers.map((each) => each.name))}.`,
    );
  }
  if (partitioning)
    note(
      "The table is partitioned, and vacuum takes each partition by itself. The figures are taken to be one partition's.",
    );
  return { table: wanted ?? nameOf(table), shape: shapeOf(table, observed) };
}
