/** What can go wrong with a statement, by the SQL standard's and PostgreSQL's names. A dialect maps them to its codes. */
export const SQLSTATES = {
  connection_failure: "08006",
  feature_not_supported: "0A000",
  cardinality_violation: "21000",
  data_exception: "22000",
  string_data_right_truncation: "22001",
  numeric_value_out_of_range: "22003",
  null_value_not_allowed: "22004",
  invalid_datetime_format: "22007",
  datetime_field_overflow: "22008",
  sequence_generator_limit_exceeded: "2200H",
  substring_error: "22011",
  division_by_zero: "22012",
  interval_field_overflow: "22015",
  invalid_regular_expression: "2201B",
  invalid_argument_for_logarithm: "2201E",
  invalid_argument_for_power_function: "2201F",
  invalid_row_count_in_limit_clause: "2201W",
  invalid_row_count_in_result_offset_clause: "2201X",
  character_not_in_repertoire: "22021",
  invalid_parameter_value: "22023",
  invalid_escape_sequence: "22025",
  array_subscript_error: "2202E",
  invalid_text_representation: "22P02",
  bad_copy_file_format: "22P04",
  untranslatable_character: "22P05",
  restrict_violation: "23001",
  not_null_violation: "23502",
  foreign_key_violation: "23503",
  unique_violation: "23505",
  check_violation: "23514",
  invalid_cursor_state: "24000",
  active_sql_transaction: "25001",
  read_only_sql_transaction: "25006",
  no_active_sql_transaction: "25P01",
  in_failed_sql_transaction: "25P02",
  idle_in_transaction_session_timeout: "25P03",
  transaction_timeout: "25P04",
  invalid_sql_statement_name: "26000",
  triggered_data_change_violation: "27000",
  dependent_objects_still_exist: "2BP01",
  invalid_cursor_name: "34000",
  invalid_savepoint_specification: "3B001",
  invalid_schema_name: "3F000",
  serialization_failure: "40001",
  deadlock_detected: "40P01",
  syntax_error: "42601",
  duplicate_column: "42701",
  ambiguous_column: "42702",
  undefined_column: "42703",
  undefined_object: "42704",
  duplicate_object: "42710",
  duplicate_alias: "42712",
  grouping_error: "42803",
  datatype_mismatch: "42804",
  wrong_object_type: "42809",
  invalid_foreign_key: "42830",
  cannot_coerce: "42846",
  undefined_function: "42883",
  generated_always: "428C9",
  undefined_table: "42P01",
  undefined_parameter: "42P02",
  duplicate_cursor: "42P03",
  duplicate_prepared_statement: "42P05",
  duplicate_schema: "42P06",
  duplicate_table: "42P07",
  invalid_column_reference: "42P10",
  invalid_table_definition: "42P16",
  invalid_object_definition: "42P17",
  indeterminate_datatype: "42P18",
  invalid_recursion: "42P19",
  program_limit_exceeded: "54000",
  object_not_in_prerequisite_state: "55000",
  object_in_use: "55006",
  lock_not_available: "55P03",
  query_canceled: "57014",
} as const;

export type Condition = keyof typeof SQLSTATES;

/** Cases within one condition, for a server that has a code for each. */
export type ErrorCase =
  | "omitted-column"
  | "value-count"
  | "column-listed-twice"
  | "arithmetic-overflow"
  | "index-name-taken"
  | "unknown-key-column"
  | "drop-missing-table"
  | "drop-missing-view"
  | "drop-missing-index"
  | "drop-missing-column"
  | "row-is-referenced"
  | "drop-referenced-table"
  | "truncate-referenced-table"
  | "column-count"
  | "set-operation-width"
  | "unknown-label"
  | "no-partition"
  | "partitioned-foreign-key"
  | "other-partition"
  | "key-lacks-partition-column"
  | "unknown-index-hint";

/** A statement failed as it would on a real server. Any other exception is a bug. */
export class DatabaseError extends Error {
  override readonly name = "DatabaseError";
  case: ErrorCase | undefined;

  /** @param code the engine's own code, where it tells apart more cases than the condition does */
  constructor(
    readonly condition: Condition,
    message: string,
    readonly code?: string,
  ) {
    // Conflicts are routine in a workload, and capturing a stack costs more than the transaction.
    const stackTraceLimit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export function invariant(holds: unknown, what: string): asserts holds {
  if (!holds) throw new Error(`invariant broken: ${what}`);
}
