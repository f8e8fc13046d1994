import { expect, it } from "vitest";
import { openHeap } from "./support.js";

const writes = (count, ending) => `${`savepoint s; insert into t values (0); ${ending} s; `.repeat(count)}-- T1\n`;

async function open() {
  const heap = await openHeap();
  heap.rows("create table t (n int); create table recent (n int);\nbegin; -- T1");
  /** What a scan of the rows that were committed since T1 began adds to a metric. */
  const cost = (metric = "subtransLookups", session = "T2") => {
    const before = heap.metrics()[metric];
    heap.rows(`select count(*) from recent; -- ${session}`);
    return heap.metrics()[metric] - before;
  };
  return { ...heap, cost };
}

it("makes others trace recent xids from the 65th subtransaction until the transaction ends", async () => {
  const { rows, value, cost } = await open();
  rows(`${writes(64, "release")}insert into recent select generate_series(1, 10);`);
  expect(cost()).toBe(0);
  rows(writes(1, "rollback to"));
  expect([cost(), cost("subtransLookups", "T1")]).toEqual([10, 0]);
  expect(value("select count(*) from t;")).toBe(0);
  rows("commit; -- T1");
  expect([cost(), value("select count(*) from t;")]).toEqual([0, 64]);
});

it("does not count subtransactions that were rolled back", async () => {
  const { rows, cost } = await open();
  rows(`${writes(100, "rollback to s; release")}insert into recent values (1);`);
  expect(cost()).toBe(0);
});

it("reads pg_subtrans from disk once the recent xids span more than its 32 buffers", async () => {
  const { rows, cost } = await open();
  const spread = (pages) => "insert into recent values (1); select consume_xids(2047);".repeat(pages);
  rows(writes(65, "release") + spread(30));
  expect(cost("subtransPagesRead")).toBe(0);
  rows(spread(10));
  cost();
  expect(cost("subtransPagesRead")).toBe(40);
});
