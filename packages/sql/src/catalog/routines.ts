/** Stored functions never run. Their names are kept, so that a call is refused for what it is. */
import type { SessionState } from "../session/session-state.js";
import { ObjectKind } from "./objects.js";
import { findOnPath, lookUp, namespaceOf } from "./schemas.js";

/** One stands for all the overloads of its name. */
export interface StoredRoutine {
  readonly name: string;
  readonly kind: "function" | "procedure" | "aggregate";
}

export const ROUTINES = new ObjectKind<StoredRoutine>("routine");

/** @param onPathOnly for a name that is also a built-in function's */
export function findRoutine(
  session: SessionState,
  names: readonly string[],
  onPathOnly = false,
): StoredRoutine | undefined {
  return (onPathOnly ? findOnPath : lookUp)(session, namespaceOf(ROUTINES), names);
}
