/** The storage parameters of `WITH (...)` and `ALTER TABLE ... SET`. */
import {
  type Client,
  didYouMean,
  lackedSetting,
  type NumberSetting,
  parseSetting,
  type SettingDefinition,
  type SettingDefinitions,
  type SettingValues,
  type StorageOptions,
} from "@mvcc-lab/core";
import { HEAP_SETTINGS, INT_MAX } from "../settings.js";

/* An option that is not set has no default of its own: a server setting or a constant applies. */
const integer = (min: number, max: number): NumberSetting => ({
  kind: "integer",
  default: 0,
  min,
  max,
  description: "",
});
const real = (min: number, max: number): NumberSetting => ({ ...integer(min, max), kind: "real" });
const BOOLEAN = { kind: "boolean", default: true, description: "" } as const;
const SINCE_18 = { older: [{ upTo: 17, isLacking: true }] } as const;

export const TABLE_OPTIONS = {
  fillfactor: integer(10, 100),
  toast_tuple_target: integer(128, 8160),
  autovacuum_enabled: BOOLEAN,
  vacuum_truncate: BOOLEAN,
  vacuum_index_cleanup: { kind: "enum", default: "auto", choices: ["auto", "on", "off"], description: "" },
  vacuum_max_eager_freeze_failure_rate: { ...real(0, 1), ...SINCE_18 },
  autovacuum_vacuum_threshold: integer(0, INT_MAX),
  autovacuum_vacuum_max_threshold: { ...integer(-1, INT_MAX), ...SINCE_18 },
  autovacuum_vacuum_scale_factor: real(0, 100),
  autovacuum_vacuum_insert_threshold: integer(-1, INT_MAX),
  autovacuum_vacuum_insert_scale_factor: real(0, 100),
  autovacuum_analyze_threshold: integer(0, INT_MAX),
  autovacuum_analyze_scale_factor: real(0, 100),
  autovacuum_vacuum_cost_delay: { ...real(0, 100), unit: "ms" },
  autovacuum_vacuum_cost_limit: integer(1, 10_000),
  autovacuum_freeze_min_age: integer(0, 1e9),
  autovacuum_freeze_max_age: integer(100_000, 2e9),
  autovacuum_freeze_table_age: integer(0, 2e9),
  autovacuum_multixact_freeze_min_age: integer(0, 1e9),
  autovacuum_multixact_freeze_max_age: integer(10_000, 2e9),
  autovacuum_multixact_freeze_table_age: integer(0, 2e9),
} as const satisfies SettingDefinitions;

/** What `WITH` takes on a table: its own options, and those that steer the vacuum of its TOAST table. */
export const TABLE_AND_TOAST_OPTIONS: SettingDefinitions = {
  ...TABLE_OPTIONS,
  ...Object.fromEntries(
    Object.entries(TABLE_OPTIONS)
      .filter(([name]) => /^(auto)?vacuum_(?!analyze)/.test(name))
      .map(([name, definition]) => [`toast.${name}`, definition]),
  ),
};

export const INDEX_OPTIONS = { fillfactor: integer(10, 100), deduplicate_items: BOOLEAN } satisfies SettingDefinitions;

export type TableOptions = Partial<SettingValues<typeof TABLE_OPTIONS>>;

/** Throws for a bad value. The names must be known. */
export function parseOptions<Known extends SettingDefinitions>(
  known: Known,
  options: StorageOptions,
): Partial<SettingValues<Known>> {
  const parse = ([name, value]: [string, string]) => [
    name,
    parseSetting(name, known[name] as SettingDefinition, value),
  ];
  return Object.fromEntries(Object.entries(options).map(parse));
}

/** Checks the options that this engine has, refuses those of later versions, and leaves out the rest with a notice. */
export function acceptOptions(known: SettingDefinitions, options: StorageOptions, client: Client): StorageOptions {
  const version = client.settings.of(HEAP_SETTINGS).server_version;
  const accepted = Object.entries(options).filter(([name]) => {
    if (!Object.hasOwn(known, name)) {
      client.notice(`storage option "${name}" is ignored${didYouMean(name, Object.keys(known))}`);
    } else if (known[name].older?.some(({ upTo, isLacking }) => isLacking && version <= upTo)) {
      throw lackedSetting(name, known[name], version);
    }
    return Object.hasOwn(known, name);
  });
  parseOptions(known, Object.fromEntries(accepted));
  return Object.fromEntries(accepted);
}
