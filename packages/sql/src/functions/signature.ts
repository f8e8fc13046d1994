/** Built-in functions and operators are lists of overloads, with the preferred types first. */
import type { DataType, TypeName, Value } from "@mvcc-lab/core";
import { type Expression, type StrictFunction, VARIES } from "../evaluate/expression.js";
import type { SessionState } from "../session/session-state.js";
import { findCast } from "../types/casts.js";
import { asType, isInteger, type TypeRef } from "../types/data-types.js";
import { lenientCast } from "../types/leniency.js";

export interface Signature<Type extends TypeRef = TypeName> {
  readonly parameters: readonly Type[];
  readonly returns: Type;
  readonly varies: number;
  /** It may throw SUSPENDED. */
  readonly waits?: boolean;
  /** It is called with nulls too. Any other gives null for them. */
  readonly takesNulls?: boolean;
  bind(session: SessionState): StrictFunction;
}

export type AnySignature = Signature<TypeRef>;

/** An overload whose types follow from its arguments. Undefined if it does not take these. */
export type Generic = (args: readonly Expression[]) => AnySignature | undefined;

export type Overloads = Readonly<Record<string, readonly (AnySignature | Generic)[]>>;

/** A function of its arguments alone. */
export function pure<const Type extends TypeRef>(
  parameters: readonly Type[],
  returns: Type,
  apply: StrictFunction,
): Signature<Type>;
export function pure(parameters: readonly TypeRef[], returns: TypeRef, apply: StrictFunction): AnySignature;
export function pure(parameters: readonly TypeRef[], returns: TypeRef, apply: StrictFunction): AnySignature {
  return { parameters, returns, varies: VARIES.never, bind: () => apply };
}

export const seeingNulls = (signature: AnySignature): AnySignature => ({ ...signature, takesNulls: true });

/** A pure function of any number of arguments, of any types, nulls included. */
export const variadic =
  (returns: TypeRef, apply: (types: readonly DataType[], values: Value[]) => Value): Generic =>
  (args) => {
    const types = args.map(({ type }) => type);
    return seeingNulls(pure(types, returns, (...values: Value[]) => apply(types, values)));
  };

/** A pure function never looks at the session, so it also serves where there is none. */
export const bindSignature = (
  { varies, bind }: AnySignature,
  compilation: { session: SessionState },
): StrictFunction => (varies === VARIES.never ? (bind as () => StrictFunction)() : bind(compilation.session));

/**
 * The overload that needs the fewest conversions. A quoted literal fits any type, but best that of its neighbour.
 * @param lenient also count MySQL's conversions, of which that to a numeric loses least
 */
export function chooseSignature<Chosen extends AnySignature>(
  overloads: readonly Chosen[],
  args: readonly Expression[],
  lenient = false,
): Chosen | undefined {
  const neighbour = args.length === 2 ? args.find((arg) => !arg.untyped)?.type.name : undefined;
  const fit = ({ type, untyped }: Expression, parameter: DataType): number => {
    if (untyped) return parameter.name === neighbour ? 1 : 0;
    if (findCast(type, parameter, "implicit")) return type.name === parameter.name ? 2 : 0;
    if (!lenient || !lenientCast(type, parameter, "implicit")) return Number.NEGATIVE_INFINITY;
    return parameter.name === "numeric" && !isInteger(type.name) && type.name !== "boolean" ? 3 : 0;
  };
  let best: Chosen | undefined;
  let bestScore = -1;
  for (const signature of overloads) {
    if (signature.parameters.length !== args.length) continue;
    const score = args.reduce((sum, arg, at) => sum + fit(arg, asType(signature.parameters[at])), 0);
    if (score > bestScore) [best, bestScore] = [signature, score];
  }
  return best;
}
