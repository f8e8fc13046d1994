import { heapEngine, undoEngine } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { expect, test } from "vitest";
import { Simulation } from "../../src/run/simulation.js";
import { loadWorkload } from "../../src/workload/load.js";

const TURN_US = 100_000;

test.each([heapEngine, undoEngine])("a run on $name ends the same whether or not it is watched", async (plugin) => {
  await loadParser();
  const workload = loadWorkload("queue", [plugin], { duration: "8s", settings: { "heap.autovacuum_naptime": "1s" } });
  let deadCellsSeen = 0;
  const resultOf = (look) => {
    const simulation = new Simulation(plugin, [plugin], workload);
    for (let limitUs = TURN_US; !simulation.advance({ limitUs }).finished; limitUs += TURN_US) {
      look(simulation.database.engine.explorer);
    }
    return JSON.stringify(simulation.finish());
  };
  const watched = resultOf((explorer) => {
    deadCellsSeen += explorer.pageMap(40).cells.filter(({ dead }) => dead > 0).length;
    explorer.locks();
  });
  expect(deadCellsSeen).toBeGreaterThan(0);
  expect(watched).toBe(resultOf(() => {}));
});
