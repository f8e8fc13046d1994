import { type Condition, DatabaseError, didYouMean, type ErrorCase } from "@mvcc-lab/core";

/** A fault in a statement's text, with the byte offset at which it lies, if that is known. */
export class TextError extends DatabaseError {
  /** Counted from the statement's first line. */
  lineOffset: number | undefined;

  constructor(
    condition: Condition,
    message: string,
    private readonly location: number | undefined,
  ) {
    super(condition, message);
  }

  locateIn(text: string): void {
    if (this.location === undefined) return;
    this.lineOffset ??= Buffer.from(text).toString("latin1", 0, this.location).split("\n").length - 1;
  }
}

/** @param where a part of the syntax tree */
export function fail(condition: Condition, message: string, where?: unknown, errorCase?: ErrorCase): never {
  const error = new TextError(condition, message, locationOf(where));
  error.case = errorCase;
  throw error;
}

export function unsupported(construct: string, where?: unknown): never {
  fail("feature_not_supported", `${construct} is not supported`, where);
}

/** Any two very short names are a slip apart, so those get no suggestion. */
export const suggest = (name: string, candidates: Iterable<string>): string =>
  name.length > 2 ? didYouMean(name, candidates) : "";

/** Not every node has a location, so the first one below it stands in. */
export function locationOf(node: unknown): number | undefined {
  if (typeof node !== "object" || node === null) return undefined;
  if ("location" in node && typeof node.location === "number" && node.location >= 0) return node.location;
  for (const child of Object.values(node)) {
    const location = locationOf(child);
    if (location !== undefined) return location;
  }
  return undefined;
}
