import type { Table } from "../report.js";
import type { Version } from "../time-run.js";

export interface SuiteOptions {
  /** How often each long measurement is repeated. */
  readonly rounds: number;
  /** The share of its full work that a round of `peers`, `applications` or `queue-held` does. */
  readonly size: number;
  /** Another version, which takes turns with this one. */
  readonly baseline?: Version;
  readonly postgres?: string;
  readonly mysql?: string;
}

/** Gives each table as soon as it is measured. */
export type Suite = (options: SuiteOptions) => AsyncGenerator<Table>;
