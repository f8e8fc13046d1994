/** What the observations say before anything is simulated. */
import type { TuneSettings } from "../settings.js";
import type { TableName } from "../table-name.js";

/** In the order in which findings of one severity are listed. */
const FINDING_KINDS = [
  "wraparound",
  "multixact-wraparound",
  "held-horizon",
  "autovacuum-off",
  "table-bloat",
  "toast-bloat",
  "toast-growth",
  "index-bloat",
  "vacuum-behind",
  "worker-wait",
  "stale-visibility-map",
  "over-vacuuming",
] as const;

/** "critical": writes have stopped or will. "warning": it needs mending. "notice": worth knowing, and the table may still be fine. */
export const SEVERITIES = ["critical", "warning", "notice"] as const;

export interface Remedy {
  /** A sentence. */
  readonly action: string;
  /** Runs as printed, outside a transaction. */
  readonly sql?: string;
  /** The lock that it takes, and what that blocks. */
  readonly lock?: string;
  /** The free disk space that it needs while it runs. */
  readonly spaceBytes?: number;
  /** The disk space that it gives back. */
  readonly freesBytes?: number;
  /** What `sql` sets for the whole server, as `name = value`, for a service that refuses ALTER SYSTEM. */
  readonly serverSettings?: Readonly<Record<string, string>>;
  readonly needsRestart?: true;
  /** It ends or drops something, which is for its owner to decide. */
  readonly destructive?: true;
  /** The same for the twin, if it can do it. */
  readonly change?: {
    readonly settings?: TuneSettings;
    readonly rewrite?: true;
    readonly reindex?: true;
    readonly vacuum?: true;
  };
}

export interface Finding {
  readonly kind: (typeof FINDING_KINDS)[number];
  readonly severity: (typeof SEVERITIES)[number];
  /** One sentence. Like `details`, it may hold users' names as they are, so a terminal needs `printable`. */
  readonly summary: string;
  readonly details: readonly string[];
  /** In the order in which to apply them. */
  readonly remedies: readonly Remedy[];
  /** The partition that it is about, when a partitioned table was asked for. */
  readonly partition?: TableName;
  /** It is the same for every table of the database. */
  readonly isServerWide?: true;
  /** The index that it is about. */
  readonly index?: string;
  /** Until the server refuses writes. */
  readonly secondsLeft?: number;
  /** The space that is wasted. */
  readonly wastedBytes?: number;
}

export interface Evidence {
  /** Worst first. */
  readonly findings: readonly Finding[];
  /** What the source cannot tell, each a sentence with what to grant or collect. */
  readonly unknowns: readonly string[];
}

/** A table with such a finding is not fine. */
export const isAlarm = ({ severity }: Finding): boolean => severity !== "notice";

const FAR_OFF = Number.MAX_SAFE_INTEGER;

export const worstFirst = (a: Finding, b: Finding): number =>
  SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
  (a.severity === "critical" ? (a.secondsLeft ?? FAR_OFF) - (b.secondsLeft ?? FAR_OFF) : 0) ||
  FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind) ||
  (b.wastedBytes ?? 0) - (a.wastedBytes ?? 0);
