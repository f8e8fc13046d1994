/** From a type as it is written to a DataType. */
import type { DataType, TypeName } from "@mvcc-lab/core";
import type { TypeName as TypeNode } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail, unsupported } from "../errors.js";
import { lastName, literalText, names, only } from "../parse/ast.js";
import { withCollation } from "./collations.js";
import { arrayOf, opaqueType } from "./data-types.js";
import { mysqlType } from "./mysql-types.js";

export interface TypeContext {
  readonly syntax?: Syntax;
  findUserType?(names: readonly string[]): DataType | undefined;
  /** MySQL's UNSIGNED, which ZEROFILL implies. */
  readonly unsigned?: boolean;
  /** The column's collation or else the table's; failing those, the character set. A type that is not text ignores it. */
  readonly collation?: string;
}

const SPELLINGS: Partial<Record<TypeName, string>> = {
  boolean: "bool",
  smallint: "int2 smallserial serial2",
  integer: "int4 serial serial4",
  bigint: "int8 bigserial serial8 xid8",
  numeric: "numeric",
  real: "float4",
  double: "float8",
  text: "text name",
  char: "bpchar",
};
const SPELT_AS_NAMED: readonly TypeName[] = [
  "varchar",
  "bytea",
  "uuid",
  "date",
  "time",
  "timestamp",
  "timestamptz",
  "interval",
  "bit",
  "varbit",
  "inet",
  "cidr",
  "json",
  "jsonb",
  "tid",
  "xid",
  "pg_lsn",
  "regclass",
];
const TYPES_BY_SPELLING = new Map<string, DataType>([
  ...Object.entries(SPELLINGS).flatMap(([name, spellings]) =>
    spellings.split(" ").map((each): [string, DataType] => [each, { name: name as TypeName }]),
  ),
  ...SPELT_AS_NAMED.map((name): [string, DataType] => [name, { name }]),
  ["citext", { name: "text", collation: "citext" }],
  ["char", { name: "char", length: 1 }],
  ["oid", { name: "bigint", bytes: 4, unsigned: true, typeName: "oid" }],
]);

/** The types of the servers and of their common extensions that the model keeps as opaque text. */
const KNOWN_OPAQUE =
  /^(timetz|money|xml|macaddr8?|ts(vector|query)|jsonpath|(int[48]|num|ts|tstz|date)(multi)?range|line|lseg|box|path|circle|(multi)?(point|polygon|linestring)|geo(metry|graphy|m(etry)?collection)|reg[a-z]+|(pg|txid)_snapshot|hstore|ltree|lquery|cube|(half|sparse)?vec(tor)?)$/;

const MAX_LENGTH = 10_485_760;
const MAX_NUMERIC_PRECISION = 1000;
const MAX_TIME_PRECISION = 6;

/** A name that nobody has defined gives an opaque type, since an extension or a statement that was left out may have. */
export function resolveType(node: TypeNode, context: TypeContext = {}): DataType {
  only(node, "names", "typmods", "typemod", "arrayBounds");
  const type = withCollation(resolveElement(node, context), context.collation, context.syntax);
  if (node.arrayBounds) return arrayOf(type.element ?? type);
  return context.syntax === "mysql" ? { ...type, inMysqlFile: true } : type;
}

/** Whether an opaque type is one that a server has without being told. Any other may be a slip of the keyboard. */
export const isKnownOpaque = ({ typeName = "" }: DataType): boolean => KNOWN_OPAQUE.test(typeName);

function resolveElement(node: TypeNode, context: TypeContext): DataType {
  const path = names(node.names);
  const spelling = path[path.length - 1];
  const modifiers = (node.typmods ?? []).map((each) =>
    "ColumnRef" in each ? lastName(each.ColumnRef.fields) : literalText(each),
  );
  const builtIn = TYPES_BY_SPELLING.get(spelling);
  const isOurs = path[0] === "pg_catalog" || (builtIn && path.length === 1);
  const found =
    (isOurs ? undefined : context.findUserType?.(path)) ??
    (!builtIn || context.syntax === "mysql" || context.unsigned
      ? mysqlType(spelling, modifiers, context, node)
      : undefined);
  if (found) return found;
  if (!builtIn) return opaqueType(spelling);
  return modifiers.length === 0 ? builtIn : withModifiers(builtIn.name, modifiers.map(Number), node);
}

function withModifiers(name: TypeName, modifiers: readonly number[], node: TypeNode): DataType {
  const [first, second = 0] = modifiers;
  const require = (holds: boolean) => {
    if (holds && modifiers.every(Number.isInteger)) return;
    fail("invalid_parameter_value", `invalid size (${modifiers.join(", ")}) for type ${name}`, node);
  };
  switch (name) {
    case "varchar":
    case "char":
    case "bit":
    case "varbit":
      require(first >= 1 && first <= MAX_LENGTH);
      return { name, length: first };
    case "numeric":
      require(first >= 1 && first <= MAX_NUMERIC_PRECISION && second <= MAX_NUMERIC_PRECISION && modifiers.length <= 2);
      return second < 0 ? unsupported("a negative scale", node) : { name, precision: first, scale: second };
    case "time":
    case "timestamp":
    case "timestamptz":
      require(first >= 0);
      return { name, precision: Math.min(first, MAX_TIME_PRECISION) };
    case "interval":
      return intervalType(first, modifiers[1]);
    default:
      return unsupported(`a modifier on the type ${name}`, node);
  }
}

/** The parser gives the fields of `interval day to minute` as bits. Here they are from the finest up. */
const INTERVAL_FIELD_BITS = { second: 12, minute: 11, hour: 10, day: 3, month: 1, year: 2 };

function intervalType(fields: number, precision: number | undefined): DataType {
  const [lastField] = Object.entries(INTERVAL_FIELD_BITS).find(([, bit]) => fields & (1 << bit)) ?? ["second"];
  if (lastField !== "second") return { name: "interval", lastField };
  return { name: "interval", ...(precision !== undefined && { precision: Math.min(precision, MAX_TIME_PRECISION) }) };
}
