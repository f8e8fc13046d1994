/** What verify needs of a real server. PostgreSQL and MySQL each have a folder that provides it. */
import type { EnginePlugin, Readings, SettingValue } from "@mvcc-lab/core";
import type { Operand } from "@mvcc-lab/lab/toolkit";
import type { Address, ServerKind } from "@mvcc-lab/servers/address";
import type { AdmittedStatement } from "../guard/admit.js";
import type { StepOutcome } from "./result.js";
import type { Translation, Writer } from "./writer.js";

/** A script runs with nothing in the background, a workload with the server's own cleanup. */
export type Purpose = "script" | "workload";

export interface Driver {
  readonly kind: ServerKind;
  /** The engine that models this server. */
  readonly engine: EnginePlugin;
  /** The settings that a connection can change for itself. */
  readonly sessionSetting: RegExp;
  /** The settings that a table can override. */
  readonly tableSetting?: RegExp;
  /** Those with which both the server's connections and the model play a script. */
  readonly scriptSettings: Readonly<Record<string, SettingValue>>;
  /** Works without a server, so that a refusal comes before any connection. */
  rehearse(purpose: Purpose): Writer;
  connect(address: Address, purpose: Purpose): Promise<RealServer>;
}

export interface RealServer {
  /** Such as "PostgreSQL 18.1". */
  readonly product: string;
  readonly settings: ReadonlyMap<string, string>;
  readonly notes: readonly string[];
  /** How long statements must all be seen waiting before it is sure that the server will not break a deadlock. */
  readonly deadlockCheckMs: number;
  readonly writer: Writer;

  /** @param statements all that will be sent, as far as it is known, to tell which extensions and views are needed */
  createScratch(statements: readonly AdmittedStatement[]): Promise<void>;
  openSession(settings: Readonly<Record<string, SettingValue>>): Promise<RealSession>;
  /** Whether each of these waits for a lock. */
  allWaiting(sessions: readonly RealSession[]): Promise<boolean>;
  /** A table's own options stay. */
  overrideOnTables(settings: Readonly<Record<string, SettingValue>>): Promise<void>;
  /** The levels whose peak matters, by metric name. Cheap enough to read several times a second. */
  readLevels(): Promise<Readings>;
  /** Running totals. Exact only when no session is open. One that the server does not tell is absent, or NaN. */
  readCounters(): Promise<Readings>;
  /** Once, as the run ends, while the sessions still hold cleanup back. It must not wait for their locks. */
  readHeldSpace?(): Promise<Readings>;
  /** When no session is open. */
  readSizes(): Promise<Readings>;
  /** Ends every session, whatever it is doing. */
  endSessions(): Promise<void>;
  /** Drops the scratch schema, if it was created, and disconnects. */
  close(): Promise<void>;
}

export interface RealSession {
  /** The server's number for it. */
  readonly id: number;
  readonly inTransaction: boolean;
  /** A timeout has ended it, as the outcome of its last statement says. */
  readonly hasEnded: boolean;
  /** An error of the statement is part of the outcome. A lost connection or a missing privilege is an InputError. */
  run(translation: Translation, values?: readonly Operand[]): Promise<RealOutcome>;
  /** The client is about to idle. Lets go of what its last statement still holds, and its next would have replaced. */
  beforePause?(): Promise<void>;
}

export interface RealOutcome extends Pick<StepOutcome, "columns" | "rows" | "count"> {
  readonly error?: { readonly code: string; readonly message: string; readonly sqlState: string };
}
