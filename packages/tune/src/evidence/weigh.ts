import type { TableProfile } from "../profile.js";
import type { History } from "../sources/history.js";
import type { Evidence } from "./finding.js";

/** @param profile the history's figures, and over them those that the user gave */
export function weighEvidence(_profile: Partial<TableProfile>, _history?: History): Evidence {
  return { findings: [], unknowns: [] };
}
