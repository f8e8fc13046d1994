/** The variables that no engine declares: those that this layer acts on, and those that it accepts without effect. */
import { isDeepStrictEqual } from "node:util";
import { parseSetting } from "@mvcc-lab/core";
import type { SessionState } from "./session-state.js";

export interface Variable {
  readonly initial: string;
  /** Checks a value, and gives it as it is shown. */
  readonly parse?: (name: string, text: string) => string;
  /** Brings the session into line with its variables. */
  readonly apply?: (session: SessionState, read: (name: string) => string) => void;
  /** The values that the lab behaves by, and what it does in spite of any other. */
  readonly fixed?: { readonly values: RegExp; readonly otherwise: string };
  /** `@@name` gives a number. */
  readonly numeric?: boolean;
}

export const parseSwitch = (name: string, text: string) =>
  parseSetting(name, { kind: "boolean", default: false, description: "" }, text) as boolean;

const mysqlSwitch = (initial: "0" | "1"): Variable => ({
  initial,
  parse: (name, text) => (parseSwitch(name, text) ? "1" : "0"),
  numeric: true,
});

const fixed = (initial: string, values: RegExp, otherwise: string): Variable => ({
  initial,
  fixed: { values, otherwise },
});

const applyKeyChecks: Variable["apply"] = (session, read) => {
  session.checksForeignKeys = read("foreign_key_checks") === "1" && read("session_replication_role") !== "replica";
};

const REPLICATION_ROLES = {
  kind: "enum",
  default: "",
  choices: ["origin", "replica", "local"],
  description: "",
} as const;

/** No schema is named after the user. */
function schemasIn(path: string): string[] {
  const written = path.match(/"(?:[^"]|"")*"|[^\s,]+/g) ?? [];
  const names = written.map((name) => (name[0] === '"' ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase()));
  return names.filter((name) => !["", "$user", "pg_catalog", "pg_temp"].includes(name));
}

const UTC = /^((etc\/)?(utc|gmt|zulu|universal)|z|system|[+-]?0+(:00)*)$/i;
const IN_UTC = "times are read and shown in UTC";
const STEPS_OF_ONE = { ...fixed("1", /^1$/, "AUTO_INCREMENT counts in steps of one"), numeric: true };
const NEVER_DROPPED = "a connection outside a transaction is never ended";

const VARIABLES = new Map<string, Variable>(
  Object.entries({
    search_path: {
      initial: '"$user", public',
      apply: (session, read) => {
        // Another array costs every statement its plans.
        const schemas = schemasIn(read("search_path"));
        if (!isDeepStrictEqual(schemas, session.searchPath)) session.searchPath = schemas;
      },
    },
    foreign_key_checks: { ...mysqlSwitch("1"), apply: applyKeyChecks },
    session_replication_role: {
      initial: "origin",
      parse: (name, text) => parseSetting(name, REPLICATION_ROLES, text) as string,
      apply: applyKeyChecks,
    },
    sql_mode: {
      initial: "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION",
      parse: (_, text) => text.toUpperCase(),
      apply: (session, read) => {
        session.keepsZeroInSerial = read("sql_mode").includes("NO_AUTO_VALUE_ON_ZERO");
      },
    },

    timezone: fixed("UTC", UTC, IN_UTC),
    time_zone: fixed("SYSTEM", UTC, IN_UTC),
    datestyle: fixed("ISO, MDY", /^iso(, *(mdy|ymd))?$/i, "dates are read and shown in ISO's form"),
    intervalstyle: fixed("postgres", /^postgres$/i, "intervals are shown in PostgreSQL's own form"),
    bytea_output: fixed("hex", /^hex$/i, "bytes are shown in hexadecimal"),
    standard_conforming_strings: fixed("on", /^(on|true)$/i, "a backslash in an ordinary string stays a backslash"),
    lock_timeout: fixed("0", /^0$/, "this engine's waits for a lock have no such limit"),
    idle_session_timeout: fixed("0", /^0$/, NEVER_DROPPED),
    auto_increment_increment: STEPS_OF_ONE,
    auto_increment_offset: STEPS_OF_ONE,
    innodb_autoinc_lock_mode: { ...fixed("1", /^1$/, "AUTO_INCREMENT locks as in mode 1"), numeric: true },
    innodb_page_size: { ...fixed("16384", /^16384$/, "pages have 16 KiB"), numeric: true },
    innodb_undo_tablespaces: { ...fixed("2", /^2$/, "undo lies in two tablespaces"), numeric: true },

    application_name: {
      initial: "",
      apply: (session, read) => {
        session.applicationName = read("application_name");
      },
    },
    client_encoding: { initial: "UTF8" },
    client_min_messages: { initial: "notice" },
    check_function_bodies: { initial: "on" },
    default_table_access_method: { initial: "heap" },
    default_tablespace: { initial: "" },
    default_toast_compression: { initial: "pglz" },
    extra_float_digits: { initial: "1" },
    row_security: { initial: "on" },
    xmloption: { initial: "content" },
    character_set_client: { initial: "utf8mb4" },
    character_set_connection: { initial: "utf8mb4" },
    character_set_database: { initial: "utf8mb4" },
    character_set_results: { initial: "utf8mb4" },
    character_set_server: { initial: "utf8mb4" },
    collation_connection: { initial: "utf8mb4_general_ci" },
    collation_database: { initial: "utf8mb4_general_ci" },
    collation_server: { initial: "utf8mb4_general_ci" },
    default_storage_engine: { initial: "InnoDB" },
    storage_engine: { initial: "InnoDB" },
    note_verbosity: { initial: "basic,explain" },
    explicit_defaults_for_timestamp: mysqlSwitch("1"),
    innodb_strict_mode: mysqlSwitch("1"),
    sql_log_bin: mysqlSwitch("1"),
    sql_notes: mysqlSwitch("1"),
    sql_quote_show_create: mysqlSwitch("1"),
    sql_warnings: mysqlSwitch("0"),
    unique_checks: mysqlSwitch("1"),
  } satisfies Record<string, Variable>),
);

const anyOf = (...patterns: string[]) =>
  new RegExp(`^(${patterns.join(" ").replaceAll(" ", "|").replaceAll("*", "\\w*")})$`);

/** Those that steer a planner, or give memory and workers to its plans. */
const PLANNER = anyOf(
  "enable_* *_page_cost cpu_*_cost parallel_* jit jit_* geqo geqo_* min_parallel_* max_parallel_* *_parallel_query",
  "effective_cache_size *_io_concurrency work_mem hash_mem_multiplier plan_cache_mode *_collapse_limit",
  "constraint_exclusion cursor_tuple_fraction default_statistics_target recursive_worktable_factor",
  "force_parallel_mode synchronize_seqscans",
  "optimizer_* join_buffer_* join_cache_level sort_buffer_size read_buffer_size read_rnd_buffer_size mrr_buffer_size",
  "eq_range_index_dive_limit max_seeks_for_key use_stat_tables histogram_* analyze_sample_percentage max_join_size",
  "sql_big_selects sql_buffer_result big_tables tmp_*table_size max_heap_table_size max_length_for_sort_data",
  "in_predicate_conversion_threshold expensive_subquery_limit rowid_merge_buff_size max_rowid_filter_size",
  "range_alloc_block_size range_optimizer_max_mem_size query_cache_*",
);

/** Those that can move no figure, and whose first value nobody asks for. */
const PASSED_OVER = anyOf(
  "log_* debug_print_* lc_* tcp_* track_io_timing track_functions temp_* role session_authorization password_encryption",
  "default_with_oids escape_string_warning backslash_quote default_text_search_config restrict_nonsystem_relation_kind",
  "character_set_* net_* max_allowed_packet wait_timeout interactive_timeout group_concat_max_len gtid_* wsrep_*",
  "sql_require_primary_key sql_auto_is_null sql_log_off long_query_time slow_query_log general_log profiling",
  "bulk_insert_buffer_size information_schema_stats_expiry innodb_default_row_format default_tmp_storage_engine",
);

export const steersPlanner = (name: string): boolean => PLANNER.test(name);

export const findVariable = (name: string): Variable | undefined => VARIABLES.get(name);

/** Whether it comes into being when it is set, as an application's own `app.name` does. */
export const isFreeVariable = (name: string): boolean =>
  name.includes(".") || PASSED_OVER.test(name) || PLANNER.test(name);
