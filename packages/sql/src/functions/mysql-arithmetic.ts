/** What arithmetic and bitwise operators mean in a MySQL file, where that is not what they mean to PostgreSQL. */
import { type DataType, narrowInteger, type Value } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import { BIGINT, isInteger, NUMBER_TYPES, TIME_TYPES } from "../types/data-types.js";
import * as integers from "../types/integers.js";
import { type Integer, outOfRange, rangeCheck } from "../types/integers.js";
import * as numeric from "../types/numeric.js";
import { type Generic, type Overloads, pure } from "./signature.js";

/** The digits that a division adds to its dividend's scale. */
const DIVISION_EXTRA_SCALE = 4;
const UNSIGNED: DataType = { name: "bigint", bytes: 8, unsigned: true, mysql: "bigint" };

const checkSigned = rangeCheck("bigint", "arithmetic-overflow");
const checkUnsigned = (value: Integer): Integer =>
  value < 0 || value >= 2 ** 64 ? outOfRange("bigint unsigned", "arithmetic-overflow") : value;

/** Integers are computed in 64 bits, and without a sign if either lacks one. So `stock - 1` fails at 0. */
const wide =
  (operate: (left: Integer, right: Integer) => Integer): Generic =>
  (args) => {
    const types = args.map(({ type }) => type);
    if (types.length !== 2 || !types.every(({ name }) => isInteger(name))) return undefined;
    const [type, check] = types.some(({ unsigned }) => unsigned) ? [UNSIGNED, checkUnsigned] : [BIGINT, checkSigned];
    return pure(types, type, (left: Integer, right: Integer) => check(operate(left, right)));
  };

/** MySQL would compute with a date's digits, so that the day after 2025-01-31 came out as 20250132. */
const refuseDates: Generic = (args) => {
  const isMoment = ({ name }: DataType) => TIME_TYPES.includes(name);
  const types = args.map(({ type }) => type);
  if (types.some(isMoment) && types.every((type) => isMoment(type) || NUMBER_TYPES.includes(type.name))) {
    unsupported("in a MySQL file, arithmetic on a date without INTERVAL, datediff() or timestampdiff()");
  }
  return undefined;
};

const bitsOf = (value: Value): bigint => BigInt.asUintN(64, BigInt(numeric.round(String(value))));

/** Each operand is taken as 64 bits without a sign. */
const bitwise = (operate: (...operands: bigint[]) => bigint): Generic[] => [
  (args) =>
    args.length !== operate.length || args.some(({ type }) => /^(inet|cidr|bit|varbit)$/.test(type.name))
      ? undefined
      : pure(
          args.map(({ type }) => (isInteger(type.name) || type.name === "numeric" ? type : BIGINT)),
          UNSIGNED,
          (...values: Value[]) => narrowInteger(BigInt.asUintN(64, operate(...values.map(bitsOf)))),
        ),
];

export const MYSQL_ARITHMETIC: Overloads = {
  "+": [wide(integers.add), refuseDates],
  "-": [wide(integers.subtract), refuseDates],
  "*": [wide(integers.multiply)],
  "/": [
    pure(["numeric", "numeric"], "numeric", (left: string, right: string) =>
      numeric.divide(left, right, numeric.scaleOf(left) + DIVISION_EXTRA_SCALE),
    ),
  ],
  "&": bitwise((left, right) => left & right),
  "|": bitwise((left, right) => left | right),
  "^": bitwise((left, right) => left ^ right),
  "~": bitwise((value) => ~value),
  "<<": bitwise((value, by) => (by < 64n ? value << by : 0n)),
  ">>": bitwise((value, by) => value >> by),
};
