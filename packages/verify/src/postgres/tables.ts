/** Tables as the model has built them, for a definition that PostgreSQL cannot be sent as it was written. */
import type {
  ColumnDefinition,
  ForeignKey,
  IndexDefinition,
  StorageOptions,
  TableDefinition,
  UnbuiltIndex,
} from "@mvcc-lab/core";
import { bareName, quoteName, unsupported } from "@mvcc-lab/sql/syntax";
import pg from "pg";
import { type Context, dispensably } from "../contracts/writer.js";
import { changedParts, droppedColumns, type Part } from "../model/differences.js";
import type { TableEffect } from "../model/effects.js";
import type { TableShape } from "../model/watch.js";
import type { ScratchNames } from "./scratch-names.js";
import type { TypeWriter } from "./types.js";

/** What a table's definition is written with. */
export interface Tools {
  readonly names: ScratchNames;
  readonly types: TypeWriter;
  readonly context: Context;
  /** Puts the SQL of a default, a check or a key through the guard. */
  expression(sql: string, table: TableDefinition): string;
  /** Options that every new table gets. */
  readonly options: StorageOptions;
  /** Whether a foreign key is for now. If not, it is the caller's to add. */
  addsNow(table: string, key: ForeignKey): boolean;
}

const STORAGE_OPTION = /^(fillfactor|toast_tuple_target|deduplicate_items|(toast\.)?(auto)?vacuum_\w+)$/;

const joined = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(" ");
const listOf = ({ columns }: TableDefinition, positions: readonly number[]) =>
  positions.map((at) => quoteName(columns[at].name)).join(", ");
const known = (options: StorageOptions) => Object.entries(options).filter(([name]) => STORAGE_OPTION.test(name));

function optionList(head: string, options: StorageOptions): string | undefined {
  const list = known(options).map(([name, value]) => `${name} = ${pg.escapeLiteral(value)}`);
  return list.length > 0 ? `${head} (${list.join(", ")})` : undefined;
}

/** As steps of ALTER TABLE, since CREATE TABLE takes STORAGE only from version 16 on. A new type resets both. */
function storageChanges({ name, storage, compression }: ColumnDefinition, before?: ColumnDefinition): string[] {
  const changes = [
    storage !== before?.storage && `set storage ${storage ?? "default"}`,
    compression !== before?.compression && `set compression ${compression ?? "default"}`,
  ];
  return changes.flatMap((change) => (change ? `alter ${quoteName(name)} ${change}` : []));
}

export class TableWriter {
  constructor(private readonly tools: Tools) {}

  write(effect: TableEffect): string[] {
    const { before, after } = effect;
    if (!after) return before ? [`drop table ${this.nameOf(before.definition)} cascade`] : [];
    const { drops, additions } = changedParts(effect, before ? this.parts(before) : [], this.parts(after));
    if (before) return [...drops, ...this.alter(before.definition, after.definition, effect), ...additions];
    const { definition } = after;
    const columns = definition.columns.map((column) => this.column(definition, column)).join(", ");
    const options = optionList("with", { ...this.tools.options, ...definition.options });
    return [
      joined("create", definition.unlogged && "unlogged", `table ${this.nameOf(definition)} (${columns})`, options),
      ...definition.columns
        .flatMap((column) => storageChanges(column))
        .map((change) => `alter table ${this.nameOf(definition)} ${change}`),
      ...additions,
    ];
  }

  addForeignKey(table: TableDefinition, key: ForeignKey): string {
    const { name, columns, parent, parentColumns, onDelete, onUpdate, setOnDelete, deferrable } = key;
    return joined(
      `alter table ${this.nameOf(table)} add constraint ${quoteName(name)} foreign key (${listOf(table, columns)})`,
      `references ${this.tools.names.qualified(parent)} (${parentColumns.map(quoteName).join(", ")})`,
      key.matchFull && "match full",
      `on update ${onUpdate} on delete ${onDelete}`,
      setOnDelete && `(${listOf(table, setOnDelete)})`,
      deferrable && `deferrable initially ${deferrable}`,
      key.notValid && "not valid",
    );
  }

  private nameOf({ name }: TableDefinition): string {
    return this.tools.names.qualified(name);
  }

  private alter(before: TableDefinition, after: TableDefinition, effect: TableEffect): string[] {
    const changes = droppedColumns(effect).map((name) => `drop ${quoteName(name)} cascade`);
    for (const [at, column] of after.columns.entries()) {
      const source = effect.sources[at];
      if (source === undefined) changes.push(`add ${this.column(after, column)}`, ...storageChanges(column));
      else changes.push(...this.alterColumn(after, before.columns[source], column));
    }
    const reset = known(before.options).filter(([name]) => !Object.hasOwn(after.options, name));
    if (reset.length > 0) changes.push(`reset (${reset.map(([name]) => name).join(", ")})`);
    const options = optionList("set", after.options);
    if (options && options !== optionList("set", before.options)) changes.push(options);
    if (before.unlogged !== after.unlogged) changes.push(after.unlogged ? "set unlogged" : "set logged");
    const statements = changes.map((change) => `alter table ${this.nameOf(before)} ${change}`);
    const [oldSchema, schema] = [before, after].map((each) => this.nameOf(each).split(".")[0]);
    if (schema !== oldSchema) statements.push(`alter table ${this.nameOf(before)} set schema ${schema}`);
    const [oldName, name] = [before, after].map((each) => quoteName(bareName(each.name)));
    return name === oldName ? statements : [...statements, `alter table ${schema}.${oldName} rename to ${name}`];
  }

  private alterColumn(table: TableDefinition, before: ColumnDefinition, after: ColumnDefinition): string[] {
    const { types, context } = this.tools;
    const name = quoteName(after.name);
    const [oldType, type] = [before, after].map((each) => types.write(each.type, context));
    const [oldDefault, value] = [before, after].map((each) => this.defaultOf(table, each));
    const changes = [
      isIdentity(before) && !isIdentity(after) && "drop identity",
      oldDefault !== undefined && (oldDefault !== value || oldType !== type) && "drop default",
      oldType !== type &&
        `type ${type} using ${name}::${before.type.name === "enum" ? "text::" : ""}${type.replace(/ collate .*/, "")}`,
      value !== undefined && (oldDefault !== value || oldType !== type) && `set default ${value}`,
      before.notNull !== after.notNull && `${after.notNull ? "set" : "drop"} not null`,
      isIdentity(after) && !isIdentity(before) && `add ${identity(after)}`,
    ];
    const renames = before.name === after.name ? [] : [`rename ${quoteName(before.name)} to ${name}`];
    const storage = storageChanges(after, oldType === type ? before : undefined);
    return [...renames, ...changes.flatMap((change) => (change ? `alter ${name} ${change}` : [])), ...storage];
  }

  private column(table: TableDefinition, column: ColumnDefinition): string {
    const { types, context, expression } = this.tools;
    const { name, type, notNull, generated, stampedOnUpdate } = column;
    const subject = `${table.name}.${name}`;
    if (stampedOnUpdate) dispensably(context, subject, () => unsupported("ON UPDATE CURRENT_TIMESTAMP"));
    const formula =
      generated && dispensably(context, `the formula of ${subject}`, () => expression(generated.sql, table));
    const value = this.defaultOf(table, column);
    return joined(
      quoteName(name),
      types.write(type, context),
      notNull && (!generated || formula) && "not null",
      value !== undefined && `default ${value}`,
      isIdentity(column) && identity(column),
      formula && `generated always as ${formula} ${generated.stored ? "stored" : "virtual"}`,
    );
  }

  private defaultOf(table: TableDefinition, { name, type, defaultSql }: ColumnDefinition): string | undefined {
    if (defaultSql === undefined) return undefined;
    const { context, expression } = this.tools;
    return dispensably(context, `the default of ${table.name}.${name}`, () =>
      expression(asPostgresDefault(defaultSql, type.mysql), table),
    );
  }

  private parts({ definition, indexes }: TableShape): Part[] {
    const { context, expression, addsNow } = this.tools;
    const checks = definition.checks.flatMap(({ name, sql }) => {
      const condition = dispensably(context, `the check ${name}`, () => expression(sql, definition));
      return condition ? this.constraint(definition, name, `check ${condition}`) : [];
    });
    const keys = (definition.foreignKeys ?? []).filter((key) => addsNow(definition.name, key));
    return [
      ...indexes.flatMap(
        (index) => dispensably(context, `the index ${index.name}`, () => this.index(definition, index)) ?? [],
      ),
      ...(definition.unbuiltIndexes ?? []).flatMap((index) => this.emptyIndex(definition, index)),
      ...checks,
      ...keys.map((key) => ({
        ...this.constraint(definition, key.name, ""),
        add: [this.addForeignKey(definition, key)],
      })),
    ];
  }

  private constraint(table: TableDefinition, name: string, body: string): Part {
    const alter = `alter table ${this.nameOf(table)}`;
    return {
      id: `constraint ${name}`,
      add: [`${alter} add constraint ${quoteName(name)} ${body}`],
      drop: [`${alter} drop constraint if exists ${quoteName(name)} cascade`],
    };
  }

  private index(table: TableDefinition, index: IndexDefinition): Part {
    const { expression } = this.tools;
    const { name, columns, keys, unique, primary, include, where, nullsNotDistinct } = index;
    const options = optionList("with", index.options);
    const included = include && `include (${listOf(table, include)})`;
    const nulls = nullsNotDistinct && "nulls not distinct";
    if ((primary || index.madeFor === "constraint") && !keys && !where) {
      const body = joined(primary ? "primary key" : "unique", nulls, `(${listOf(table, columns)})`, included, options);
      return this.constraint(table, bareName(name), body);
    }
    const list = columns.map((column, at) => {
      const key = keys?.[at] ?? {};
      const placement = key.nullsFirst !== undefined && `nulls ${key.nullsFirst ? "first" : "last"}`;
      return joined(
        key.expression ? expression(key.expression.sql, table) : listOf(table, [column]),
        key.descending && "desc",
        placement,
      );
    });
    const rest = joined(
      `(${list.join(", ")})`,
      included,
      nulls,
      options,
      where && `where ${expression(where.sql, table)}`,
    );
    return this.plainIndex(table, name, unique, rest);
  }

  /** It holds nothing and stops HOT updates, which is all that the model keeps of a GIN index. */
  private emptyIndex(table: TableDefinition, { name, columns, summarizes }: UnbuiltIndex): Part[] {
    if (summarizes || columns.length === 0) return [];
    const list = columns.map((column) => `(${listOf(table, [column])} is null)`);
    return [this.plainIndex(table, name, false, `(${list.join(", ")}) where false`)];
  }

  private plainIndex(table: TableDefinition, stored: string, unique: boolean, rest: string): Part {
    return {
      id: `index ${stored}`,
      add: [
        joined("create", unique && "unique", `index ${quoteName(bareName(stored))} on ${this.nameOf(table)}`, rest),
      ],
      drop: [`drop index if exists ${this.tools.names.qualified(stored)} cascade`],
    };
  }
}

const isIdentity = ({ serial, defaultSql }: ColumnDefinition) => serial !== undefined && defaultSql === undefined;
const identity = ({ serial }: ColumnDefinition) =>
  `generated ${serial === "always" ? "always" : "by default"} as identity`;

/** The constants that only MySQL takes for a number or a date. */
function asPostgresDefault(sql: string, mysqlType: string | undefined): string {
  if (!mysqlType) return sql;
  if (/int$|^bit$/.test(mysqlType)) {
    const [, bits] = /^b'([01]+)'$/i.exec(sql) ?? [];
    return bits ? String(BigInt(`0b${bits}`)) : /^(true|false)$/i.test(sql) ? `${sql}::int` : sql;
  }
  return /^(date|timestamp)/.test(mysqlType) && sql.startsWith("'0000-00-00") ? "'-infinity'" : sql;
}
