import { describe, expect, it } from "vitest";
import { findFault, lowerOf } from "../study/dist/verdict.js";

const pair = (heap, undo) => ({ heap, undo });
const compare = (model, real) => ({ model: pair(...model), real: pair(...real), tie: 0.1 });

it("calls a tie what is within its share of the higher value", () => {
  const pairs = [pair(91, 100), pair(89, 100), pair(100, 89), pair(0, 0), pair(0, 1), pair(1, Number.NaN)];
  expect(pairs.map((each) => lowerOf(each, 0.1))).toEqual(["tie", "heap", "undo", "tie", "heap", undefined]);
});

describe("the study fails", () => {
  it("if the model and the servers name different winners", () => {
    expect(findFault(compare([89, 100], [100, 89]))).toBe(
      "lower on heap in the model, and lower on undo on the servers",
    );
  });

  it("if one has a tie and the other a clear winner", () => {
    expect(findFault(compare([100, 100], [50, 100]))).toMatch(/^a tie in the model/);
  });

  it("but not if both are close to the edge of a tie, or differ only in the winner's lead", () => {
    expect(findFault(compare([91, 100], [89, 100]))).toBeUndefined();
    expect(findFault(compare([10, 100], [80, 100]), "heap")).toBeUndefined();
  });

  it("if either does not bear out the prose", () => {
    expect(findFault(compare([50, 100], [50, 100]), "undo")).toMatch(/the prose has lower on undo$/);
    expect(findFault(compare([91, 100], [89, 100]), "heap")).toMatch(/the prose has lower on heap$/);
  });

  it("if the prose rests on a figure that a server does not tell", () => {
    const untold = compare([50, 100], [50, Number.NaN]);
    expect(findFault(untold, "heap")).toMatch(/not told on the servers/);
    expect(findFault(untold)).toBeUndefined();
  });
});
