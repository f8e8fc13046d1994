/** Built-in functions and operators are lists of overloads, with the preferred types first. */
import type { TypeName } from "@mvcc-lab/core";
import { type Expression, type StrictFunction, VARIES } from "../evaluate/expression.js";
import type { SessionState } from "../session/session-state.js";
import { findCast } from "../types/casts.js";

export interface Signature {
  readonly parameters: readonly TypeName[];
  readonly returns: TypeName;
  readonly varies: number;
  /** It may throw SUSPENDED. */
  readonly waits?: boolean;
  bind(session: SessionState): StrictFunction;
}

export type Overloads = Readonly<Record<string, readonly Signature[]>>;

/** A function of its arguments alone. */
export function pure(parameters: readonly TypeName[], returns: TypeName, apply: StrictFunction): Signature {
  return { parameters, returns, varies: VARIES.never, bind: () => apply };
}

/** A pure function never looks at the session, so it also serves where there is none. */
export const bindSignature = ({ varies, bind }: Signature, compilation: { session: SessionState }): StrictFunction =>
  varies === VARIES.never ? (bind as () => StrictFunction)() : bind(compilation.session);

/** The overload that needs the fewest conversions. A quoted literal fits any type, but best that of its neighbour. */
export function chooseSignature(overloads: readonly Signature[], args: readonly Expression[]): Signature | undefined {
  const neighbour = args.length === 2 ? args.find((arg) => !arg.untyped)?.type.name : undefined;
  const fit = (arg: Expression, parameter: TypeName): number => {
    if (arg.untyped) return parameter === neighbour ? 1 : 0;
    if (arg.type.name === parameter) return 2;
    return findCast(arg.type, parameter, "implicit") ? 0 : Number.NEGATIVE_INFINITY;
  };
  let best: Signature | undefined;
  let bestScore = -1;
  for (const signature of overloads) {
    if (signature.parameters.length !== args.length) continue;
    const score = args.reduce((sum, arg, at) => sum + fit(arg, signature.parameters[at]), 0);
    if (score > bestScore) [best, bestScore] = [signature, score];
  }
  return best;
}
