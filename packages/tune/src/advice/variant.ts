import type { Outcome } from "../model/outcome.js";
import type { Change } from "../model/scenario.js";
import { describeSettings, type TuneSettings } from "../settings.js";

/** What is done to the table as it is. */
export interface Variant extends Pick<Change, "rewrite" | "reindex" | "vacuum"> {
  readonly settings: TuneSettings;
  /** A question that is asked of the model, never advice. */
  readonly without?: "holder" | "index";
}

export interface Trial extends Variant {
  readonly outcome: Outcome;
}

export const UNCHANGED: Variant = { settings: {} };

export const isUnchanged = ({ settings, rewrite, reindex, vacuum }: Variant): boolean =>
  Object.keys(settings).length === 0 && !rewrite && !reindex && !vacuum;

/** Both together. A rewrite rebuilds every index, so it makes a REINDEX needless. */
export function combine(first: Variant, second: Partial<Variant>): Variant {
  const rewrite = first.rewrite || second.rewrite;
  const both = [first.reindex, second.reindex];
  const names = both.flatMap((each) => (typeof each === "object" ? each : []));
  const reindex = both.includes(true) || (names.length > 0 && names);
  return {
    settings: { ...first.settings, ...second.settings },
    ...(rewrite && { rewrite }),
    ...(!rewrite && reindex && { reindex }),
    ...((first.vacuum || second.vacuum) && { vacuum: true }),
  };
}

export const changeOf = ({ without, ...change }: Variant): Change => ({
  ...change,
  ...(without === "holder" && { withoutHolder: true }),
  ...(without === "index" && { withoutIndex: true }),
});

export function describeVariant({ settings, without, rewrite, reindex, vacuum }: Variant): string {
  if (without) return without === "holder" ? "the horizon free" : "the index dropped";
  const shortened = describeSettings(settings).replace(/autovacuum_(vacuum_|(?=naptime|freeze))/g, "");
  const parts = [shortened, rewrite && "VACUUM FULL", reindex && "REINDEX", vacuum && "VACUUM"];
  return parts.filter(Boolean).join(", ") || "the table as it is";
}
