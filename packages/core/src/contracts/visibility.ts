/** The answer to "does this snapshot see this version?", with the rule that decided. Engines return shared constants. */
export interface Verdict {
  readonly visible: boolean;
  /** Such as "xmin was in progress when the snapshot was taken". */
  readonly rule: string;
}

/** Whatever keeps old versions from being cleaned up: a snapshot, a read view, an open transaction or a slot. */
export interface Snapshot {
  /** The connection's name, or the name given to `StorageEngine.holdHorizon`. */
  readonly holder: string;
  readonly takenAtUs: number;
  /** In the engine's own terms, such as "xmin 767". */
  readonly description: string;
}

/** Holders of the cleanup horizon that are not connections. */
export const HOLDER_KINDS = ["replication-slot", "standby-feedback", "prepared-transaction"] as const;
export type HolderKind = (typeof HOLDER_KINDS)[number];
