import { type Condition, type DataType, type Dialect, type ErrorCase, formatValue, type Value } from "@mvcc-lab/core";

const ERROR_NUMBERS: Record<Condition, number> = {
  connection_failure: 2013,
  feature_not_supported: 1235,
  cardinality_violation: 1242,
  string_data_right_truncation: 1406,
  numeric_value_out_of_range: 1264,
  invalid_datetime_format: 1292,
  datetime_field_overflow: 1292,
  sequence_generator_limit_exceeded: 167,
  division_by_zero: 1365,
  invalid_row_count_in_limit_clause: 1064,
  invalid_parameter_value: 1231,
  invalid_text_representation: 1366,
  not_null_violation: 1048,
  unique_violation: 1062,
  check_violation: 4025,
  active_sql_transaction: 1568,
  read_only_sql_transaction: 1792,
  no_active_sql_transaction: 1305,
  in_failed_sql_transaction: 1180,
  dependent_objects_still_exist: 1553,
  invalid_savepoint_specification: 1305,
  serialization_failure: 1020,
  deadlock_detected: 1213,
  syntax_error: 1064,
  duplicate_column: 1060,
  ambiguous_column: 1052,
  undefined_column: 1054,
  undefined_object: 1193,
  grouping_error: 1111,
  datatype_mismatch: 4078,
  wrong_object_type: 1347,
  cannot_coerce: 4079,
  undefined_function: 1305,
  generated_always: 1906,
  undefined_table: 1146,
  duplicate_table: 1050,
  invalid_column_reference: 1054,
  invalid_table_definition: 1068,
  program_limit_exceeded: 1118,
  object_not_in_prerequisite_state: 1412,
  lock_not_available: 1205,
  substring_error: 1210,
  invalid_argument_for_logarithm: 1365,
  invalid_argument_for_power_function: 1690,
  invalid_row_count_in_result_offset_clause: 1064,
  invalid_escape_sequence: 1210,
  undefined_parameter: 1210,
  query_canceled: 1969,
  idle_in_transaction_session_timeout: 2013,
  transaction_timeout: 2013,
  foreign_key_violation: 1452,
  restrict_violation: 1451,
  invalid_foreign_key: 1005,
  duplicate_object: 1826,
  duplicate_alias: 1066,
  duplicate_schema: 1007,
  invalid_schema_name: 1049,
  invalid_cursor_name: 1324,
  duplicate_cursor: 1333,
  invalid_cursor_state: 1326,
  object_in_use: 1205,
  invalid_object_definition: 1901,
  invalid_recursion: 4008,
  indeterminate_datatype: 4078,
  array_subscript_error: 1210,
  null_value_not_allowed: 1048,
  invalid_regular_expression: 1139,
  untranslatable_character: 1366,
  character_not_in_repertoire: 1300,
  interval_field_overflow: 1441,
  bad_copy_file_format: 1261,
  triggered_data_change_violation: 1442,
  data_exception: 1210,
};

const CASE_NUMBERS: Record<ErrorCase, number> = {
  "omitted-column": 1364,
  "value-count": 1136,
  "column-listed-twice": 1110,
  "arithmetic-overflow": 1690,
  "index-name-taken": 1061,
  "unknown-key-column": 1072,
  "drop-missing-table": 1051,
  "drop-missing-view": 4092,
  "drop-missing-index": 1091,
  "drop-missing-column": 1091,
  "row-is-referenced": 1451,
  "drop-referenced-table": 1451,
  "truncate-referenced-table": 1701,
  "column-count": 1241,
  "set-operation-width": 1222,
  "unknown-label": 1265,
  "unknown-index-hint": 1176,
};

const FLOAT_DIGITS = 6;
/** Beyond this power of ten, either way, a float is printed with an exponent. */
const PLAIN_DIGITS = 15;

export const MARIADB_DIALECT: Dialect = {
  defaultIsolation: "repeatable read",
  commitsImplicitly: true,
  nullsFirst: true,
  countsUpsertTwice: true,
  nullMeansNextSerial: true,
  averageExtraScale: 4,
  errorCode: (error) => error.code ?? String(error.case ? CASE_NUMBERS[error.case] : ERROR_NUMBERS[error.condition]),
  formatValue: formatAsMariaDb,
};

function formatAsMariaDb(type: DataType, value: Value): string {
  switch (type.name) {
    case "boolean":
      return value ? "1" : "0";
    case "char":
      return value as string;
    case "real":
      return formatFloat(Number((value as number).toPrecision(FLOAT_DIGITS)));
    case "double":
      return formatFloat(value as number);
    case "timestamp":
    case "timestamptz":
      return formatDateTime(value, type.precision);
    case "bytea":
      return Buffer.from(value as Uint8Array).toString();
    default:
      return formatValue(type, value);
  }
}

function formatFloat(value: number): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const [mantissa, exponent] = value.toExponential().split("e");
  const power = Number(exponent);
  if (power >= PLAIN_DIGITS || power < -PLAIN_DIGITS) return `${mantissa}e${power}`;
  if (power >= 0) return String(value);
  return `${value < 0 ? "-" : ""}0.${"0".repeat(-power - 1)}${mantissa.replace(/\D/g, "")}`;
}

/** A declared precision is always printed in full. */
function formatDateTime(value: Value, precision: number | undefined): string {
  const [seconds, fraction = ""] = formatValue({ name: "timestamp" }, value).split(".");
  const digits = precision ?? (fraction === "" ? 0 : 6);
  return digits === 0 ? seconds : `${seconds}.${fraction.padEnd(digits, "0")}`;
}
