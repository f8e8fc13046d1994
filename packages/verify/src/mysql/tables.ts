/** Tables in MySQL's SQL, as the model has built them on InnoDB: with its stand-ins for indexes, and their names. */
import type { ColumnDefinition, DataType, ForeignKey, IndexDefinition, TableDefinition } from "@mvcc-lab/core";
import { bareName, unsupported } from "@mvcc-lab/sql/syntax";
import { type Context, dispensably, LACKING, STAND_IN } from "../contracts/writer.js";
import { changedParts, droppedColumns, type Part } from "../model/differences.js";
import type { TableEffect } from "../model/effects.js";
import type { TableShape } from "../model/watch.js";
import { isInteger } from "./expression-types.js";
import type { Flavor } from "./flavor.js";
import { hiddenColumn, indexName, keyLengths } from "./keys.js";
import { joined, quoteName } from "./quoting.js";
import { columnType, isUnlimited } from "./types.js";

/** Writes a default, a check or a key. A domain's check calls the column `value`. */
export type StoredWriter = (sql: string, table: TableDefinition, use?: { type?: DataType; value?: string }) => string;

const TABLE_OPTION = /^(row_format|key_block_size|stats_(persistent|auto_recalc|sample_pages))$/;

/** A column can count only if a key starts with it, and pg_dump adds the keys last. */
export const autoIncrementOf = ({ definition, indexes }: TableShape): ColumnDefinition | undefined =>
  definition.columns.find(({ serial }, at) => serial && indexes.some(({ columns }) => columns[0] === at));

export class TableWriter {
  constructor(
    private readonly flavor: Flavor,
    private readonly context: Context,
    private readonly stored: StoredWriter,
  ) {}

  write(effect: TableEffect): string[] {
    const { before, after } = effect;
    if (!after) return before ? [`drop table ${quoteName(before.definition.name)}`] : [];
    if (before) return this.alter(before, after, effect);
    const { name, columns, options } = after.definition;
    if (columns.length === 0)
      return dispensably(this.context, name, () => unsupported("a table with no columns")) ?? [];
    const elements = [...this.columns(after), ...this.parts(after).flatMap(({ add }) => add)];
    return [
      joined(`create table ${quoteName(name)} (${elements.join(", ")}) engine = InnoDB`, ...tableOptions(options)),
    ];
  }

  private alter(before: TableShape, after: TableShape, effect: TableEffect): string[] {
    const { drops, additions } = changedParts(effect, this.parts(before), this.parts(after));
    const [table, name] = [before, after].map(({ definition }) => quoteName(definition.name));
    const oldOptions = tableOptions(before.definition.options);
    // One statement cannot drop a foreign key and give its name to another.
    const isKey = (drop: string) => drop.startsWith("drop foreign key");
    const changes = [
      ...drops.filter((drop) => !isKey(drop)),
      ...droppedColumns(effect).map((column) => `drop column ${quoteName(column)}`),
      ...this.columnChanges(before, after, effect),
      ...additions.map((addition) => `add ${addition}`),
      ...tableOptions(after.definition.options).filter((option) => !oldOptions.includes(option)),
    ];
    return [
      ...[drops.filter(isKey), changes].flatMap((list) =>
        list.length > 0 ? `alter table ${table} ${list.join(", ")}` : [],
      ),
      ...(name === table ? [] : [`rename table ${table} to ${name}`]),
    ];
  }

  private columnChanges(before: TableShape, after: TableShape, { sources }: TableEffect): string[] {
    const oldColumns = this.columns(before);
    const kept = sources.filter((source) => source !== undefined);
    const isReordered = kept.some((source, at) => source < kept[at - 1]);
    return this.columns(after).flatMap((column, at) => {
      const source = sources[at];
      const place = at === 0 ? "first" : `after ${quoteName(after.definition.columns[at - 1].name)}`;
      if (source === undefined) return `add column ${column} ${place}`;
      if (column === oldColumns[source] && !isReordered) return [];
      return joined(
        `change column ${quoteName(before.definition.columns[source].name)} ${column}`,
        isReordered && place,
      );
    });
  }

  private columns(shape: TableShape): string[] {
    const { context, flavor } = this;
    const { definition: table, indexes } = shape;
    const counted = autoIncrementOf(shape);
    return table.columns.map((column, at) => {
      const { name, notNull, generated, defaultSql, stampedOnUpdate } = column;
      const type = this.storedType(table, at);
      const subject = `${table.name}.${name}`;
      const lengths = indexes.flatMap((index) =>
        keyLengths(table, index).filter((_, key) => index.columns[key] === at),
      );
      const length = isUnlimited(type) && lengths.length > 0 ? Math.min(...(lengths as number[])) : undefined;
      if (length) context.remark(STAND_IN, `${subject}, which is in an index (at most ${length} characters)`);
      const write = (what: string, sql: string) =>
        dispensably(context, `the ${what} of ${subject}`, () => this.stored(sql, table, { type }));
      const formula = generated && write("formula", generated.sql);
      const given = column.serial ? undefined : (defaultSql ?? type.domain?.defaultSql);
      const value = given === undefined ? undefined : write("default", given);
      const written = columnType(type, flavor, context, length);
      const mayBeNull = !(notNull || type.domain?.notNull) || (generated && flavor === "MariaDB");
      return joined(
        quoteName(name),
        written,
        formula && `as (${formula}) ${generated.stored ? "stored" : "virtual"}`,
        mayBeNull ? type.mysql === "timestamp" && !generated && "null" : "not null",
        value !== undefined && value !== "null" && `default ${defaultValue(value, written, flavor)}`,
        column === counted && "auto_increment",
        stampedOnUpdate && `on update now(${type.precision ?? 6})`,
      );
    });
  }

  /** InnoDB wants a foreign key's integers as wide as its parent's, and PostgreSQL does not. */
  private storedType({ name: table, columns, foreignKeys = [] }: TableDefinition, position: number): DataType {
    const { name, type } = columns[position];
    const key = foreignKeys.find((each) => each.columns.includes(position));
    const parent = key && this.context.model.table(key.parent)?.definition;
    const wanted = parent?.columns.find(
      (each) => each.name === key?.parentColumns[key.columns.indexOf(position)],
    )?.type;
    if (!wanted || type.mysql || !isInteger(type) || !isInteger(wanted) || wanted.name === type.name) return type;
    this.context.remark(STAND_IN, `${table}.${name}, which is in a foreign key (${wanted.name})`);
    return { ...type, name: wanted.name };
  }

  private parts(shape: TableShape): Part[] {
    const { definition: table, indexes } = shape;
    const counted = autoIncrementOf(shape)?.name;
    const { context } = this;
    const checks = [
      ...table.checks.map((check) => ({ ...check, value: undefined })),
      ...table.columns.flatMap(({ name: value, type }) =>
        (type.domain?.checks ?? []).map(({ name, sql }) => ({ name: `${value}_${name}`, sql, value })),
      ),
    ];
    const check = ({ name, sql, value }: (typeof checks)[number]) => {
      const condition = this.stored(sql, table, { value });
      if (counted !== undefined && condition.includes(quoteName(counted)))
        unsupported("a check on an AUTO_INCREMENT column");
      if (this.flavor === "MariaDB") return constraint(table, name, "constraint", `check (${condition})`);
      if (columnsSetByKeys(table).some((column) => condition.includes(quoteName(column))))
        unsupported("a check on a column that a foreign key sets, which only MariaDB allows,");
      // MySQL 8 takes neither a column nor a CASE for a condition.
      return constraint(table, name, "constraint", `check ((${condition}) <> 0)`);
    };
    return [
      ...indexes.flatMap(
        (index) => dispensably(context, `the index ${index.name}`, () => this.index(table, index)) ?? [],
      ),
      ...checks.flatMap((each) => dispensably(context, `the check ${each.name}`, () => check(each)) ?? []),
      ...(table.foreignKeys ?? []).flatMap(
        (key) => dispensably(context, `the foreign key ${key.name}`, () => this.foreignKey(table, key)) ?? [],
      ),
    ];
  }

  /** MariaDB has no index on an expression, only on a virtual column. */
  private index(table: TableDefinition, index: IndexDefinition): Part {
    const hidden: { name: string; sql: string }[] = [];
    const lengths = keyLengths(table, index);
    const keys = index.columns.map((column, at) => {
      const { expression, prefix, descending } = index.keys?.[at] ?? {};
      const name = expression ? hiddenColumn(index, at) : quoteName(table.columns[column].name);
      const { type } = expression ?? table.columns[column];
      if (expression) {
        // MariaDB indexes no column that might round a moment.
        const wide = /^time/.test(type.name) ? { name: type.name } : type;
        const sql = `${columnType(wide, this.flavor, this.context, isUnlimited(type) ? lengths[at] : undefined)} as (${this.stored(expression.sql, table)}) virtual invisible`;
        hidden.push({ name, sql });
      }
      const cut = prefix ?? (isUnlimited(type) ? undefined : lengths[at]);
      return joined(cut ? `${name}(${cut})` : name, descending && "desc");
    });
    const name = quoteName(indexName(index));
    const head = index.primary ? "primary key" : `${index.unique ? "unique " : ""}key ${name}`;
    return {
      id: `key ${name}`,
      add: [...hidden.map(({ name, sql }) => `${name} ${sql}`), `${head} (${keys.join(", ")})`],
      drop: [`drop key ${name}`, ...hidden.map(({ name }) => `drop column ${name}`)],
    };
  }

  private foreignKey(table: TableDefinition, key: ForeignKey): Part {
    const { name, columns, parent, parentColumns, onDelete, onUpdate, deferrable, setOnDelete } = key;
    if (onDelete === "set default" || onUpdate === "set default") unsupported("a foreign key with SET DEFAULT");
    if (setOnDelete) unsupported("SET NULL on a part of a foreign key");
    if (deferrable === "deferred") unsupported("a deferred foreign key");
    if (deferrable) this.context.remark(LACKING, `the choice to defer ${name}`);
    const own = columns.map((at) => quoteName(table.columns[at].name));
    const target = `${quoteName(parent)} (${parentColumns.map((column) => quoteName(column))})`;
    return constraint(
      table,
      name,
      "foreign key",
      `foreign key (${own}) references ${target} on delete ${onDelete} on update ${onUpdate}`,
    );
  }
}

/** MySQL 8 rebuilds a table to add a column whose default is in parentheses, but a long type can have no other. */
function defaultValue(sql: string, type: string, flavor: Flavor): string {
  const isLiteral = /^(true|false|-?[\d.]+|'([^'\\]|''|\\.)*')$/s.test(sql);
  return flavor === "MySQL 8" && isLiteral && !/^\w*(text|blob|json)/.test(type) ? sql : `(${sql})`;
}

const columnsSetByKeys = ({ columns, foreignKeys = [] }: TableDefinition): string[] =>
  foreignKeys
    .filter(({ onDelete, onUpdate }) => onDelete === "set null" || onUpdate === "set null" || onUpdate === "cascade")
    .flatMap((key) => key.columns.map((at) => columns[at].name));

/** MySQL wants a constraint's name to be the only one in the database. */
function constraint(table: TableDefinition, name: string, kind: string, body: string): Part {
  const id = quoteName(`${table.name}.${bareName(name)}`);
  return { id, add: [`constraint ${id} ${body}`], drop: [`drop ${kind} ${id}`] };
}

const tableOptions = (options: TableDefinition["options"]): string[] =>
  Object.entries(options).flatMap(([name, value]) =>
    TABLE_OPTION.test(name) && /^\w+$/.test(value) ? `${name} = ${value}` : [],
  );
