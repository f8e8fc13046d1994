import type { ByEngine, Engine } from "./trial.js";

export type Lower = Engine | "tie";

/** One figure, four times. A value that a server does not tell is NaN. */
export interface Comparison {
  readonly model: ByEngine<number>;
  readonly real: ByEngine<number>;
  /** Two values tie if the lower is within this share of the higher. */
  readonly tie: number;
}

/** From -1, where the heap needs nothing, to 1, where undo needs nothing. */
const leadOfUndo = ({ heap, undo }: ByEngine<number>) => (heap === undo ? 0 : (heap - undo) / Math.max(heap, undo));

/** Undefined if either value is not told. */
export function lowerOf(values: ByEngine<number>, tie: number): Lower | undefined {
  const lead = leadOfUndo(values);
  if (Number.isNaN(lead)) return undefined;
  return Math.abs(lead) <= tie ? "tie" : lead > 0 ? "undo" : "heap";
}

const describe = (lower: Lower | undefined) =>
  lower === undefined ? "not told" : lower === "tie" ? "a tie" : `lower on ${lower}`;

/**
 * Why the figure may not be published, if it may not. Leads of 9% and 11% fall on either side of a tie of 10%, and yet
 * agree. So without a claim, a tie and a win differ only if the leads are a whole tie apart.
 * @param claim what the prose says
 */
export function findFault({ model, real, tie }: Comparison, claim?: Lower): string | undefined {
  const [modelled, measured] = [lowerOf(model, tie), lowerOf(real, tie)];
  const found = `${describe(modelled)} in the model, and ${describe(measured)} on the servers`;
  if (claim) return modelled === claim && measured === claim ? undefined : `${found}; the prose has ${describe(claim)}`;
  return modelled !== measured && Math.abs(leadOfUndo(model) - leadOfUndo(real)) > tie ? found : undefined;
}
