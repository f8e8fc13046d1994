/** MySQL has no values of the type interval, only `moment + INTERVAL n UNIT`. */
import { intervalParts } from "@mvcc-lab/core";
import { parseValue } from "@mvcc-lab/sql";
import { lastName, literalText, unsupported } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { isInteger } from "./expression-types.js";
import type { Operands } from "./operands.js";

type Term = readonly [amount: string, unit: string];

const MICROSECONDS: Readonly<Record<string, number>> = {
  week: 6048e8,
  day: 864e8,
  hour: 36e8,
  minute: 6e7,
  second: 1e6,
};
const MAKE_INTERVAL = {
  years: "year",
  months: "month",
  weeks: "week",
  days: "day",
  hours: "hour",
  mins: "minute",
  secs: "second",
};

/** @param sign "+" or "-" */
export function shifted(moment: Node | undefined, sign: string, interval: Node, operands: Operands): string {
  const terms = termsOf(interval, operands) ?? unsupported("arithmetic with an interval that is not written out");
  return [operands.write(moment), ...terms.map(([amount, unit]) => `interval (${amount}) ${unit}`)].join(` ${sign} `);
}

function termsOf(node: Node, operands: Operands): Term[] | undefined {
  if ("A_Expr" in node) {
    const { name, lexpr, rexpr } = node.A_Expr;
    const [interval, factor] = operands.typeOf(rexpr)?.name === "interval" ? [rexpr, lexpr] : [lexpr, rexpr];
    if (lastName(name) !== "*" || !interval) return undefined;
    // MySQL would round half a day to a whole one.
    return termsOf(interval, operands)?.map(([amount, unit]) => {
      const product = `${operands.write(factor)} * ${amount}`;
      return unit in MICROSECONDS && !isInteger(operands.typeOf(factor))
        ? [`${product} * ${MICROSECONDS[unit]}`, "microsecond"]
        : [product, unit];
    });
  }
  if ("FuncCall" in node) return termsOfCall(lastName(node.FuncCall.funcname), node.FuncCall.args ?? [], operands);
  const [text, type] = "TypeCast" in node ? [node.TypeCast.arg as Node, operands.typeOf(node)] : [node];
  if (!("A_Const" in text)) return undefined;
  const parts = intervalParts(parseValue(type ?? { name: "interval" }, literalText(text)));
  const [months, days, microseconds] = parts;
  // With microseconds in the sum, MySQL would print six digits of them.
  const rest: Term =
    microseconds % 1e6 === 0 ? [String(microseconds / 1e6), "second"] : [String(microseconds), "microsecond"];
  return [[String(months), "month"] as const, [String(days), "day"] as const, rest].filter(
    ([amount]) => amount !== "0",
  );
}

function termsOfCall(name: string, args: readonly Node[], { write }: Operands): Term[] | undefined {
  if (name === "mysql_interval")
    return /^\w+$/.test(literalText(args[1])) ? [[write(args[0]), literalText(args[1])]] : undefined;
  if (name !== "make_interval") return undefined;
  const units = new Map(Object.entries(MAKE_INTERVAL));
  return args.map((arg, at) => {
    const { name = [...units.keys()][at], arg: amount = arg } = "NamedArgExpr" in arg ? arg.NamedArgExpr : {};
    return [write(amount), units.get(name) ?? unsupported(`make_interval(${name})`)];
  });
}
