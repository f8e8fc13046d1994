import type { HolderKind, SettingValue } from "@mvcc-lab/core";
import type { Syntax } from "@mvcc-lab/sql";

/** Such as "90s", "5min" or "1.5h". A bare number is seconds. */
export type Duration = string | number;

/** A workload as it is written in YAML or JSON. docs/workloads.md describes each key. */
export interface WorkloadDefinition {
  readonly format?: 1;
  readonly name?: string;
  readonly description?: string;
  readonly duration?: Duration;
  readonly seed?: number;
  readonly variables?: Readonly<Record<string, string | number | boolean>>;
  /** By engine name, then by setting. */
  readonly settings?: Readonly<Record<string, Readonly<Record<string, SettingValue>>>>;
  readonly machine?: Partial<MachineDefinition>;
  /** SQL files, such as dumps, that are loaded before `setup`. */
  readonly schema?: string | readonly (string | SchemaFile)[];
  /** Of the schema, the setup and the clients. By default each is told from its text. */
  readonly dialect?: Syntax;
  readonly setup?: string;
  readonly clients?: readonly ClientDefinition[];
  readonly holders?: readonly HolderDefinition[];
  readonly events?: readonly EventDefinition[];
  readonly background_xid_rate?: number;
  /** What the rest of the cluster makes: so many a second, of so many members each. */
  readonly background_multixacts?: { readonly rate: number; readonly members?: number };
}

export interface SchemaFile {
  readonly file: string;
  /** The file's text, as a result embeds it. With it, the file is not read. */
  readonly sql?: string;
  readonly dialect?: Syntax;
}

export interface MachineDefinition {
  readonly cores: number;
  readonly read_latency: string;
  readonly write_latency: string;
  /** Results of the first release have none. */
  readonly iops?: number;
  readonly flush_latency: string;
  readonly round_trip: string;
}

export interface ClientDefinition {
  readonly name?: string;
  readonly connections?: number;
  readonly rate?: number;
  readonly start?: Duration;
  readonly stop?: Duration;
  readonly transactions?: number;
  readonly script?: string;
  readonly file?: string;
}

export interface HolderDefinition {
  readonly kind: HolderKind;
  readonly name?: string;
  readonly start?: Duration;
  readonly stop?: Duration;
}

export const EVENT_KINDS = ["crash", "open-reader", "close-reader", "cleanup"] as const;

export interface EventDefinition {
  readonly at: Duration;
  readonly kind: (typeof EVENT_KINDS)[number];
}

type With<Definition, Keys extends keyof Definition> = Definition & Required<Pick<Definition, Keys>>;

export type ResolvedClient = With<Omit<ClientDefinition, "file">, "name" | "connections" | "start" | "script">;
export type ResolvedSchemaFile = With<SchemaFile, "sql">;
export type ResolvedHolder = With<HolderDefinition, "name" | "start">;

/** A workload with its files read, its overrides applied and every default spelt out. It runs again as it is. */
export interface ResolvedWorkload
  extends Required<Omit<WorkloadDefinition, "duration" | "schema" | "dialect" | "background_multixacts">> {
  readonly duration?: Duration;
  readonly schema?: readonly ResolvedSchemaFile[];
  readonly dialect?: Syntax;
  readonly machine: MachineDefinition;
  readonly clients: readonly ResolvedClient[];
  readonly holders: readonly ResolvedHolder[];
  readonly background_multixacts?: Required<WorkloadDefinition["background_multixacts"]>;
}
