/**
 * A single-version engine under strict two-phase locking: what databases did before MVCC.
 * It has no old versions and so nothing to clean up, and it pays for that with readers and writers who block each other.
 * Rows stay in memory, so it reads and writes no pages, and its sizes are the bytes of the values alone.
 */
import { ContainerModule, type EnginePlugin, type Machine, type Maintenance, TOKENS } from "mvcc-lab/plugin";
import { LockingEngine } from "./engine.js";

const noCleanup: Maintenance = {
  startBackground() {},
  *run() {},
  activity: () => "nothing to clean",
  readMetrics: () => ({}),
};

export default {
  name: "2pl",
  title: "two-phase locking",
  storage: {
    module: new ContainerModule(({ bind }) => {
      bind(TOKENS.engine)
        .toResolvedValue((machine: Machine) => new LockingEngine(machine), [TOKENS.machine])
        .inSingletonScope();
    }),
    settings: {},
    metrics: {
      lockWaits: {
        label: "lock waits",
        unit: "count",
        kind: "counter",
        basis: "counted",
        description: "Lock requests that had to wait.",
        headline: true,
      },
    },
  },
  cleanup: {
    module: new ContainerModule(({ bind }) => void bind(TOKENS.maintenance).toConstantValue(noCleanup)),
    settings: {},
    metrics: {},
  },
} satisfies EnginePlugin;
