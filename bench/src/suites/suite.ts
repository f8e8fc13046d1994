import type { Table } from "../report.js";

export interface SuiteOptions {
  /** How often each long measurement is repeated. */
  readonly rounds: number;
  readonly postgres?: string;
  readonly mysql?: string;
}

/** Gives each table as soon as it is measured. */
export type Suite = (options: SuiteOptions) => AsyncGenerator<Table>;
