/** Calls in MySQL's SQL. A function that is not here is refused. */
import { type Fields, lastName, literalText, only, splitName, unsupported, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { words } from "../guard/allowed.js";
import { shifted } from "./intervals.js";
import type { Operands } from "./operands.js";
import { jsonPath } from "./operators.js";
import { joined, quoteName } from "./quoting.js";

const SAME = words(`
  abs sign round floor ceil ceiling mod power pow sqrt exp ln log10 sin cos pi rand truncate
  char_length character_length octet_length bit_length lower upper substring substr left right repeat reverse
  replace ascii md5 concat_ws if ifnull date uuid sleep last_insert_id hex unhex find_in_set field instr locate
  substring_index unix_timestamp from_unixtime utc_timestamp curdate datediff date_format year month day hour minute
  second json_valid json_extract json_unquote json_quote json_set json_insert json_replace json_remove json_contains
  json_contains_path json_length json_type json_keys json_merge_patch json_object json_array
`);
const RENAMED = new Map(
  Object.entries({
    strpos: "instr",
    position: "instr",
    log: "log10",
    gen_random_uuid: "uuid",
    json_array_length: "json_length",
    jsonb_array_length: "json_length",
    json_build_object: "json_object",
    jsonb_build_object: "json_object",
    json_build_array: "json_array",
    jsonb_build_array: "json_array",
  }),
);
const AGGREGATES = new Map([
  ...[...words("count sum avg min max group_concat")].map((name) => [name, name] as const),
  ...Object.entries({ bool_and: "min", every: "min", bool_or: "max", string_agg: "group_concat" }),
]);
const CLOCKS = words("now transaction_timestamp statement_timestamp clock_timestamp");
const UNITS = /^(microsecond|second|minute|hour|day|week|month|quarter|year)$/;
/** A year, in seconds. */
const FOR_EVER = 31_536_000;

/** Undefined for arguments that it cannot be written with. */
type Spelling = (args: readonly Node[], operands: Operands) => string | undefined | false;

/** The names of locks are the whole server's, so each gets the scratch database's before it. */
const lockName = (name: string) => `concat(database(), md5(${name}))`;
const advisoryName = (args: readonly Node[], { list }: Operands) => lockName(`concat_ws(',', ${list(args)})`);
const unit = (node: Node) =>
  UNITS.test(literalText(node)) ? literalText(node) : unsupported(`the unit ${literalText(node)}`);
const trimming =
  (name: string): Spelling =>
  (args, { list }) =>
    args.length === 1 && `${name}(${list(args)})`;
/** MySQL 8 has no default for the filler. */
const padding =
  (name: string): Spelling =>
  (args, { list }) =>
    `${name}(${list(args)}${args.length === 2 ? ", ' '" : ""})`;
const shifting =
  (sign: string): Spelling =>
  ([moment, interval], operands) =>
    `(${shifted(moment, sign, interval, operands)})`;
const counting =
  (test: string): Spelling =>
  (args, { write }) =>
    `(${args.map((arg) => `(${write(arg)} ${test})`).join(" + ")})`;

const SPELLINGS = new Map<string, Spelling>(
  Object.entries({
    // MySQL's own gives null if any argument is.
    concat: (args, { list, draft }) =>
      `${draft.context.input.syntax === "mysql" ? "concat(" : "concat_ws('', "}${list(args)})`,
    random: ([low, high], { write }) =>
      low ? `(${write(low)} + floor(rand() * (${write(high)} - ${write(low)} + 1)))` : "rand()",
    length: (args, { list, draft }) => `${draft.context.input.syntax === "mysql" ? "" : "char_"}length(${list(args)})`,
    pg_sleep: (args, { list }) => `if(sleep(${list(args)}) >= 0, '', null)`,
    btrim: trimming("trim"),
    ltrim: trimming("ltrim"),
    rtrim: trimming("rtrim"),
    lpad: padding("lpad"),
    rpad: padding("rpad"),
    trunc: ([value, digits], { write }) => `truncate(${write(value)}, ${digits ? write(digits) : 0})`,
    div: ([left, right], { write }) => `(${write(left)} div ${write(right)})`,
    chr: (args, { list }) => `convert(char(${list(args)} using utf32) using utf8mb4)`,
    starts_with: ([text, start], { write }) => `(instr(${write(text)}, ${write(start)}) = 1)`,
    regexp_like: ([text, pattern, flags], { write }) => !flags && `(${write(text)} regexp ${write(pattern)})`,
    num_nulls: counting("is null"),
    num_nonnulls: counting("is not null"),
    date_add: shifting("+"),
    date_sub: shifting("-"),
    timestampdiff: ([first, ...rest], { list }) => `timestampdiff(${unit(first)}, ${list(rest)})`,
    timestampadd: ([first, ...rest], { list }) => `timestampadd(${unit(first)}, ${list(rest)})`,
    to_timestamp: (args, { list }) => args.length === 1 && `from_unixtime(${list(args)})`,
    timezone: ([zone, moment], { write }) => /^'utc'$/i.test(write(zone)) && write(moment),
    extract: ([field, moment], { write }) =>
      /^(year|month|day|hour|minute)$/.test(literalText(field)) &&
      `extract(${literalText(field)} from ${write(moment)})`,
    jsonb_typeof: (args, { list }) =>
      `(case when json_type(${list(args)}) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') then 'number' else lower(json_type(${list(args)})) end)`,
    jsonb_set: ([json, path, value, creates], { write }) =>
      !creates && `json_set(${write(json)}, ${jsonPath(path, true)}, json_extract(${write(value)}, '$'))`,
    to_jsonb: (args, { list }) => `json_extract(json_array(${list(args)}), '$[0]')`,
    nextval: ([name], operands) => `nextval(${sequence(name, operands)})`,
    currval: ([name], operands) => `lastval(${sequence(name, operands)})`,
    lastval: ([name], operands) => name && `lastval(${sequence(name, operands)})`,
    get_lock: ([name, patience], { write }) => `get_lock(${lockName(write(name))}, ${write(patience)})`,
    release_lock: ([name], { write }) => `release_lock(${lockName(write(name))})`,
    is_free_lock: ([name], { write }) => `is_free_lock(${lockName(write(name))})`,
    release_all_locks: () => "release_all_locks()",
    pg_advisory_lock: (args, operands) => `if(get_lock(${advisoryName(args, operands)}, ${FOR_EVER}), '', null)`,
    pg_try_advisory_lock: (args, operands) => `get_lock(${advisoryName(args, operands)}, 0)`,
    pg_advisory_unlock: (args, operands) => `coalesce(release_lock(${advisoryName(args, operands)}), 0)`,
    pg_advisory_unlock_all: () => "if(release_all_locks() >= 0, '', null)",
    // In the model too, nobody listens.
    pg_notify: () => "''",
  } satisfies Record<string, Spelling>),
);

export function writeCall(call: Fields<"FuncCall">, operands: Operands): string {
  const name = lastName(call.funcname);
  if (AGGREGATES.has(name)) return aggregate(name, call, operands);
  only(call, "funcname", "args", "funcformat");
  const { args = [] } = call;
  if (CLOCKS.has(name)) return `now(${operands.list(args) || 6})`;
  const known = SAME.has(name) ? name : RENAMED.get(name);
  if (known) return `${known}(${operands.list(args)})`;
  const spelling = SPELLINGS.get(name);
  return spelling?.(args, operands) || unsupported(`the function ${name}()${spelling ? " with these arguments" : ""}`);
}

function aggregate(name: string, call: Fields<"FuncCall">, { write }: Operands): string {
  only(call, "funcname", "args", "agg_star", "agg_distinct", "agg_filter", "agg_order", "funcformat");
  const { args: [value, separator] = [], agg_distinct: distinct, agg_filter: filter, agg_order: order } = call;
  if (separator && !("A_Const" in separator)) unsupported("a separator that is not a constant");
  const keys = unwrapAll(order, "SortBy").map(({ node, sortby_dir }) =>
    joined(write(node), sortby_dir === "SORTBY_DESC" && "desc"),
  );
  const given = filter ? `case when ${write(filter)} then ${value ? write(value) : 1} end` : value ? write(value) : "*";
  const rest = joined(order && `order by ${keys.join(", ")}`, separator && `separator ${write(separator)}`);
  return `${AGGREGATES.get(name)}(${joined(distinct && "distinct", given, rest)})`;
}

export function sequenceName(node: Node | undefined, { draft }: Pick<Operands, "draft">): string {
  if (node && "TypeCast" in node) return sequenceName(node.TypeCast.arg, { draft });
  return node && "A_Const" in node
    ? draft.resolve(splitName(literalText(node)))
    : unsupported("a sequence that is not named");
}

function sequence(node: Node | undefined, operands: Operands): string {
  const stored = sequenceName(node, operands);
  if (operands.draft.flavor === "MySQL 8") unsupported("a sequence, which only MariaDB has,");
  return operands.draft.sequences.has(stored)
    ? quoteName(stored)
    : unsupported(`calling on "${stored}", an AUTO_INCREMENT counter here,`);
}
