import { describe, expect, it } from "vitest";
import { run } from "../../../test/support.js";

/** About 700 pages. */
const SETUP = `create table t (id int primary key, v int, pad varchar(1000));
  insert into t select n, 0, repeat('p', 1000) from generate_series(1, 10000) as n; vacuum;`;
const UPDATE = "\\set id random(1, 10000)\nupdate t set v = v + 1 where id = :id;";

const runWith = (undo, clients, duration = "10s") =>
  run("undo", { duration, setup: SETUP, clients, settings: { undo } });
const summaryWith = async (...args) => (await runWith(...args)).summary;

describe("the page cleaner", () => {
  it("keeps innodb_lru_scan_depth pages free, so that a table which would fit the pool does not", async () => {
    const clients = [{ rate: 300, script: UPDATE }];
    const pool = { innodb_buffer_pool_size: "20MB" };
    expect((await summaryWith(pool, clients)).pageReadBytes).toBeGreaterThan(500 * 16_384);
    expect((await summaryWith({ ...pool, innodb_lru_scan_depth: 100 }, clients)).pageReadBytes).toBe(0);
  });

  it("takes neighbours along, and so writes more than a full log asks for", async () => {
    const written = async (policy) => {
      const settings = {
        innodb_log_file_size: "4MB",
        innodb_adaptive_flushing_lwm: 70,
        innodb_flush_neighbors: policy,
      };
      return (await summaryWith(settings, [{ transactions: 12_000, rate: 1000, script: UPDATE }], "15s"))
        .pageWriteBytes;
    };
    const alone = await written(0);
    expect(alone).toBeGreaterThan(0);
    expect(await written(1)).toBeGreaterThan(1.5 * alone);
  });

  it("uses an idle server's time only if there is a low mark", async () => {
    const burst = [{ transactions: 300, script: UPDATE }];
    expect((await summaryWith({}, burst, "15s")).pageWriteBytes).toBe(0);
    const marked = await summaryWith({ innodb_max_dirty_pages_pct_lwm: 50 }, burst, "15s");
    expect(marked.pageWriteBytes).toBeGreaterThan(200 * 16_384);
    expect(marked.checkpointAgeBytes).toBe(0);
  });

  it("once woken by a full log, goes on down to innodb_adaptive_flushing_lwm", async () => {
    const clients = [{ transactions: 14_000, rate: 1000, script: UPDATE }];
    const ageAtEnd = async (lowMark) => {
      const settings = {
        innodb_log_file_size: "4MB",
        innodb_flush_neighbors: 0,
        innodb_adaptive_flushing_lwm: lowMark,
      };
      return (await summaryWith(settings, clients, "30s")).checkpointAgeBytes;
    };
    expect(await ageAtEnd(1)).toBeLessThan(40_000);
    expect(await ageAtEnd(70)).toBeGreaterThan(40_000);
  });
});

it("tells the timeline which open transaction keeps the history", async () => {
  const forgotten = "begin isolation level read committed;\ninsert into t values (0, 0, '');\n\\sleep 7 s\ncommit;";
  const clients = [
    { rate: 100, script: UPDATE },
    { name: "forgotten", transactions: 1, script: forgotten },
  ];
  const { events } = await runWith({}, clients);
  expect(events.filter(({ kind }) => kind.startsWith("purge")).map(({ message }) => message)).toEqual([
    "purge is held back by the open transaction of forgotten",
    expect.stringMatching(/caught up with a history of \d{3} transactions/),
  ]);
});
