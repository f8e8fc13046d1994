/** Settings as the statements that make them. */
import { isTableOption, spellSetting, type TuneSettings } from "./settings.js";
import { quoteTableName, type TableName } from "./table-name.js";

/** Those that a table cannot have, as postgresql.conf spells them. */
export const serverSettingsIn = (changes: TuneSettings): Record<string, string> =>
  Object.fromEntries(
    Object.entries(changes).flatMap(([name, value]) =>
      isTableOption(name) ? [] : [[name, spellSetting(name, value)]],
    ),
  );

export function alterSystem(settings: Readonly<Record<string, string>>): string[] {
  const statements = Object.entries(settings).map(([name, value]) => `ALTER SYSTEM SET ${name} = '${value}';`);
  return statements.length > 0 ? [...statements, "SELECT pg_reload_conf();"] : [];
}

/** What can be set for the table alone is, and the rest is set for the server. */
export function statementsFor(table: TableName, changes: TuneSettings): string[] {
  const options = Object.entries(changes).flatMap(([name, value]) =>
    isTableOption(name) ? `  ${name} = ${value}` : [],
  );
  return [
    ...(options.length > 0 ? [`ALTER TABLE ${quoteTableName(table)} SET (\n${options.join(",\n")}\n);`] : []),
    ...alterSystem(serverSettingsIn(changes)),
  ];
}

export const rewriteOf = (table: TableName): { sql: string; lock: string } => ({
  sql: `VACUUM (FULL, ANALYZE) ${quoteTableName(table)};`,
  lock: "ACCESS EXCLUSIVE: reads and writes wait until it ends",
});
