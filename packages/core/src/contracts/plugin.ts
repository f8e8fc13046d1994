import type { ContainerModule, ServiceIdentifier } from "inversify";
import type { Machine } from "../machine.js";
import type { MetricDefinitions } from "../metrics.js";
import type { SettingDefinitions, Settings } from "../settings.js";
import type { StorageEngine } from "./engine.js";
import type { Maintenance } from "./maintenance.js";
import type { RowExpressions } from "./schema.js";

/** What the container of one database holds. The lab binds the first three, and plug-ins the rest, as singletons. */
export const TOKENS = {
  machine: Symbol.for("mvcc-lab.machine") as ServiceIdentifier<Machine>,
  settings: Symbol.for("mvcc-lab.settings") as ServiceIdentifier<Settings>,
  expressions: Symbol.for("mvcc-lab.expressions") as ServiceIdentifier<RowExpressions>,
  engine: Symbol.for("mvcc-lab.engine") as ServiceIdentifier<StorageEngine>,
  maintenance: Symbol.for("mvcc-lab.maintenance") as ServiceIdentifier<Maintenance>,
};

/** An inversify module, with what must be known of it before any database exists. */
export interface Component {
  readonly module: ContainerModule;
  readonly settings: SettingDefinitions;
  /** Those beyond the common ones. */
  readonly metrics: MetricDefinitions;
}

/** What `--engine` names. */
export interface EnginePlugin {
  /** The key of its block under a workload's `settings`. */
  readonly name: string;
  /** Such as "PostgreSQL 18 heap". */
  readonly title: string;
  /** The title for a value of its `server_version` setting, if it has one. */
  readonly titleOf?: (version: number) => string;
  /** Binds `TOKENS.engine`. */
  readonly storage: Component;
  /** Binds `TOKENS.maintenance`. */
  readonly cleanup: Component;
}
