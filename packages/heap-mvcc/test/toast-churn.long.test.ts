import { TOKENS } from "@mvcc-lab/core";
import { ContainerModule } from "@mvcc-lab/core/wiring";
import { heapEngine, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";

/** The heap, and a way to reach the engine that is running, which each crash replaces. */
function watchedHeap() {
  const watched = {};
  const module = new ContainerModule((binder) => {
    binder.onActivation(TOKENS.engine, (_, engine) => Object.assign(watched, { engine }).engine);
    return heapEngine.cleanup.module.load(binder);
  });
  return { watched, plugin: { ...heapEngine, cleanup: { ...heapEngine.cleanup, module } } };
}

const PICK = "\\set id random(1, 40)\n\\set n random(0, 9000)\n";
const CHECK = "select 1 / (length(body) = n)::int from t where id = :id;";
const chore = (rate, script) => ({ rate, script });

it.each([1, 2])("keeps every value whole beside autovacuum, rebuilds and crashes, seed %i", async (seed) => {
  const { watched, plugin } = watchedHeap();
  const workload = {
    seed,
    duration: "20s",
    machine: { read_latency: "2ms" },
    settings: { heap: { autovacuum_naptime: "1s", shared_buffers: "256kB", autovacuum_vacuum_threshold: 5 } },
    setup: `create table t (id int primary key, n int, views int, body text storage external);
      create index t_length on t (length(body));`,
    clients: [
      {
        connections: 3,
        rate: 50,
        script: `${PICK}insert into t values (:id, :n, 0, repeat('x', :n))
          on conflict (id) do update set n = excluded.n, body = excluded.body;`,
      },
      { rate: 30, script: `${PICK}update t set views = views + 1 where id = :id;` },
      { rate: 10, script: `${PICK}begin; update t set body = repeat('y', :n) where id = :id; rollback;` },
      { rate: 1, script: `${PICK}begin isolation level repeatable read; select 1;\n\\sleep 700 ms\n${CHECK} commit;` },
      chore(0.3, "delete from t where id > 3;"),
      chore(0.2, "vacuum full t;"),
      chore(0.2, "reindex table t;"),
      chore(0.4, "reindex table concurrently t;"),
    ],
    events: [{ at: "12s", kind: "crash" }],
  };
  const { runs } = await runWorkload(workload, { engines: [plugin], threads: false });
  const [{ failures, summary }] = runs;
  expect(failures.filter(({ code }) => code !== "08006")).toEqual([]);
  expect(summary.toastAutovacuums).toBeGreaterThan(2);
  expect(watched.engine.checkStructure()).toEqual([]);
});
