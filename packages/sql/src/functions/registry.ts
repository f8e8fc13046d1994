/** All the built-in functions and operators, by name. */

import { ADDRESS_FUNCTIONS, ADDRESS_OPERATORS } from "./addresses.js";
import { ADVISORY_FUNCTIONS } from "./advisory.js";
import { ANY_TYPE_FUNCTIONS } from "./any-type.js";
import { ARRAY_FUNCTIONS, ARRAY_OPERATORS } from "./arrays.js";
import { BIT_FUNCTIONS, BIT_OPERATORS } from "./bits.js";
import { FORMATTING_FUNCTIONS } from "./formatting.js";
import { HASH_FUNCTIONS } from "./hashes.js";
import { JSON_FUNCTIONS, JSON_OPERATORS } from "./json.js";
import { MATH_FUNCTIONS } from "./math.js";
import { MYSQL_FUNCTIONS, MYSQL_MEANINGS } from "./mysql.js";
import { MYSQL_ARITHMETIC } from "./mysql-arithmetic.js";
import { MYSQL_JSON_FUNCTIONS, MYSQL_JSON_OPERATORS } from "./mysql-json.js";
import { MYSQL_TIME_FUNCTIONS, MYSQL_TIME_MEANINGS } from "./mysql-time.js";
import { OPERATORS } from "./operators.js";
import { MYSQL_PATTERN_FUNCTIONS, PATTERN_FUNCTIONS, PATTERN_OPERATORS } from "./regular-expressions.js";
import { SEQUENCE_FUNCTIONS } from "./sequences.js";
import { SESSION_FUNCTIONS } from "./session.js";
import type { Overloads } from "./signature.js";
import { TEXT_FUNCTIONS } from "./text.js";
import { TIME_FUNCTIONS } from "./time.js";

/** Where several tables have a name, the overloads of the earlier are preferred. */
function merged(...tables: Overloads[]): ReadonlyMap<string, Overloads[string]> {
  const byName = new Map<string, Overloads[string]>();
  for (const [name, overloads] of tables.flatMap(Object.entries<Overloads[string]>)) {
    byName.set(name, [...(byName.get(name) ?? []), ...overloads]);
  }
  return byName;
}

export const FUNCTIONS = merged(
  MATH_FUNCTIONS,
  PATTERN_FUNCTIONS,
  TEXT_FUNCTIONS,
  FORMATTING_FUNCTIONS,
  HASH_FUNCTIONS,
  TIME_FUNCTIONS,
  ANY_TYPE_FUNCTIONS,
  ARRAY_FUNCTIONS,
  JSON_FUNCTIONS,
  ADDRESS_FUNCTIONS,
  BIT_FUNCTIONS,
  SESSION_FUNCTIONS,
  ADVISORY_FUNCTIONS,
  SEQUENCE_FUNCTIONS,
  MYSQL_FUNCTIONS,
  MYSQL_TIME_FUNCTIONS,
  MYSQL_JSON_FUNCTIONS,
);

export const ALL_OPERATORS = merged(
  OPERATORS,
  PATTERN_OPERATORS,
  ARRAY_OPERATORS,
  JSON_OPERATORS,
  ADDRESS_OPERATORS,
  BIT_OPERATORS,
);

/** A PostgreSQL schema may well define a function by one of these names, and then means its own. */
export const MYSQL_NAMES = new Set([
  ...merged(MYSQL_FUNCTIONS, MYSQL_TIME_FUNCTIONS, MYSQL_JSON_FUNCTIONS).keys(),
  "group_concat",
]);

/** The functions and operators that are tried first in a MySQL file. */
export const IN_MYSQL = merged(
  MYSQL_ARITHMETIC,
  MYSQL_MEANINGS,
  MYSQL_PATTERN_FUNCTIONS,
  MYSQL_JSON_OPERATORS,
  MYSQL_TIME_MEANINGS,
);

/** For the functions whose arguments may be named: each parameter, with its default if it has one. */
export const NAMED_PARAMETERS = new Map<string, Readonly<Record<string, string | undefined>>>([
  ["make_interval", { years: "0", months: "0", weeks: "0", days: "0", hours: "0", mins: "0", secs: "0" }],
  ["jsonb_set", { jsonb_in: undefined, path: undefined, replacement: undefined, create_if_missing: "true" }],
  ["jsonb_insert", { jsonb_in: undefined, path: undefined, replacement: undefined, insert_after: "false" }],
]);
