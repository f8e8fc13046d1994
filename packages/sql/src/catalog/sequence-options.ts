/** The options of CREATE SEQUENCE, ALTER SEQUENCE and an identity column. */
import type { SequenceState } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { fail } from "../errors.js";
import { readOptions } from "../parse/ast.js";
import { toInteger } from "./counters.js";
import { SEQUENCE_LIMITS, type SequenceDefinition, type SequenceType } from "./sequences.js";

const TYPES = new Map<string, SequenceType>([
  ["int2", "smallint"],
  ["int4", "integer"],
  ["int8", "bigint"],
]);

const invalid = (message: string): never => fail("invalid_parameter_value", message);

class Options {
  private readonly given: Map<string, string>;

  constructor(nodes: readonly Node[] | undefined) {
    this.given = readOptions(nodes);
    if (this.given.size < (nodes?.length ?? 0)) fail("syntax_error", "conflicting or redundant options", nodes);
  }

  text(name: string): string | undefined {
    return this.given.get(name);
  }

  /** An option without a number, as NO MAXVALUE is, asks for `usual`. */
  number(name: string, usual: bigint): bigint | undefined {
    const text = this.given.get(name);
    if (text === undefined) return undefined;
    if (text === "true") return usual;
    if (!/^-?\d+$/.test(text)) fail("invalid_text_representation", `invalid input syntax for type bigint: "${text}"`);
    const value = BigInt(text);
    if (BigInt.asIntN(64, value) === value) return value;
    return fail("numeric_value_out_of_range", `value "${text}" is out of range for type bigint`);
  }
}

/** The sequence with these options, and where its counter must go if they move it. A new one keeps no bound or start. */
export function withOptions(
  before: SequenceDefinition,
  nodes: readonly Node[] | undefined,
  isNew: boolean,
): { definition: SequenceDefinition; restart: SequenceState | undefined } {
  const options = new Options(nodes);
  const written = options.text("as");
  const type = written
    ? (TYPES.get(written) ?? invalid("sequence type must be smallint, integer, or bigint"))
    : before.type;
  const increment = options.number("increment", 1n) ?? BigInt(before.increment);
  if (increment === 0n) invalid("INCREMENT must not be zero");
  const { min, max } = readBounds(options, isNew ? undefined : before, type, increment > 0n);
  const start = options.number("start", min) ?? (isNew ? (increment > 0n ? min : max) : BigInt(before.start));
  const restart = options.number("restart", start) ?? (isNew ? start : undefined);
  const cache = options.number("cache", 1n);
  if (cache !== undefined && cache <= 0n) invalid(`CACHE (${cache}) must be greater than zero`);
  const definition = {
    ...before,
    type,
    increment: String(increment),
    min: String(min),
    max: String(max),
    start: String(start),
    cycle: (options.text("cycle") ?? String(before.cycle)) === "true",
    cache: cache === undefined ? before.cache : Number(cache),
  };
  requireWithin(definition, "START", start);
  if (restart === undefined) return { definition, restart };
  requireWithin(definition, "RESTART", restart);
  return { definition, restart: { value: toInteger(String(restart)), isCalled: false } };
}

function readBounds(options: Options, before: SequenceDefinition | undefined, type: SequenceType, ascends: boolean) {
  const highest = SEQUENCE_LIMITS[type];
  const lowest = -highest - 1n;
  const [usualMin, usualMax] = ascends ? [1n, highest] : [lowest, -1n];
  let [keptMin, keptMax] = before ? [BigInt(before.min), BigInt(before.max)] : [usualMin, usualMax];
  // A bound that was its type's follows the type.
  if (before && keptMax === SEQUENCE_LIMITS[before.type]) keptMax = highest;
  if (before && keptMin === -SEQUENCE_LIMITS[before.type] - 1n) keptMin = lowest;
  const min = options.number("minvalue", usualMin) ?? keptMin;
  const max = options.number("maxvalue", usualMax) ?? keptMax;
  if (max > highest) invalid(`MAXVALUE (${max}) is out of range for sequence data type ${type}`);
  if (min < lowest) invalid(`MINVALUE (${min}) is out of range for sequence data type ${type}`);
  if (min >= max) invalid(`MINVALUE (${min}) must be less than MAXVALUE (${max})`);
  return { min, max };
}

export function requireWithin({ min, max }: SequenceDefinition, option: string, value: number | bigint): void {
  if (value < BigInt(min)) invalid(`${option} value (${value}) cannot be less than MINVALUE (${min})`);
  if (value > BigInt(max)) invalid(`${option} value (${value}) cannot be greater than MAXVALUE (${max})`);
}
