import { expect, it } from "vitest";
import { run } from "../../../test/support.js";
import { accounts } from "./support.js";

const script = "\\set id random(1, 4000)\nupdate account set balance = balance + 1 where id = :id;";

async function pagesWritten(heap, duration = "10s") {
  const settings = { heap: { shared_buffers: "256kB", autovacuum: false, ...heap } };
  const clients = [{ rate: 40, stop: "10s", script }];
  const { summary } = await run("heap", { duration, settings, setup: accounts(4000), clients });
  return { background: summary.backgroundWriteBytes / 8192, eviction: summary.evictionWriteBytes / 8192 };
}

it("takes writes from the clients, and adds few", async () => {
  const [on, off] = [await pagesWritten({}), await pagesWritten({ bgwriter_lru_maxpages: 0 })];
  expect(off.background).toBe(0);
  expect(on.eviction).toBeLessThan(off.eviction);
  // Those that would still be dirty in the pool.
  expect(on.background + on.eviction - off.eviction).toBeLessThan(2 * 32);
});

it("writes no more than its limit in a round", async () => {
  const { background } = await pagesWritten({ bgwriter_lru_maxpages: 2, bgwriter_delay: "500ms" });
  expect(background).toBeGreaterThan(30);
  expect(background).toBeLessThanOrEqual(2 * 20);
});

it("writes more with a larger multiplier", async () => {
  const [little, much] = await Promise.all([0.2, 4].map((each) => pagesWritten({ bgwriter_lru_multiplier: each })));
  expect(much.background).toBeGreaterThan(little.background);
});

it("never writes while the pool has room", async () => {
  expect(await pagesWritten({ shared_buffers: "128MB" })).toEqual({ background: 0, eviction: 0 });
});

/** At a round every 10 ms, a writer that stayed awake would outlast the test's time limit. */
it("sleeps through an idle month", async () => {
  const heap = { bgwriter_delay: "10ms" };
  expect(await pagesWritten(heap, "30d")).toEqual(await pagesWritten(heap, "1h"));
});
