import { expect, it } from "vitest";
import { accounts, churn, openHeap, PAY } from "./support.js";

const payers = (settings) => churn(settings, { clients: [{ name: "payers", rate: 200, script: PAY }] });

it("the log holds page images after each checkpoint, unless full_page_writes is off", async () => {
  const often = { checkpoint_timeout: "30s" };
  const [on, off] = [(await payers(often)).summary, (await payers({ ...often, full_page_writes: false })).summary];
  expect(off.fullPageImageBytes).toBe(0);
  expect(on.logBytes - off.logBytes).toBeGreaterThan(5000 * 100);
});

it("a checkpoint starts when the log nears max_wal_size", async () => {
  const clients = [{ name: "sweeper", rate: 1, script: "update account set branch = branch + 1;" }];
  const causes = async (settings) =>
    (await churn(settings, { clients, duration: "30s" })).events
      .filter(({ kind }) => kind === "checkpoint")
      .map(({ details }) => details.cause);
  expect(await causes({})).toEqual([]);
  expect(await causes({ max_wal_size: "32MB" })).toContain("wal");
});

it("the log is flushed for many commits at once, or not waited for at all", async () => {
  const commits = async (connections, settings = {}) =>
    (
      await churn(settings, {
        duration: "2s",
        machine: { flush_latency: "10ms" },
        clients: [{ name: "payers", connections, script: PAY }],
      })
    ).summary.transactions;
  const alone = await commits(1);
  expect(alone).toBeLessThan(201);
  expect(await commits(20)).toBeGreaterThan(8 * alone);
  expect(await commits(1, { synchronous_commit: "off" })).toBeGreaterThan(50 * alone);
});

it("a SELECT that sets hint bits dirties pages, and logs their images unless checksums are off", async () => {
  const effect = async (data_checksums) => {
    const { rows, metrics, events } = await openHeap({ data_checksums });
    rows(`${accounts(2000).replace("vacuum analyze account;", "")} checkpoint;`);
    const before = metrics().fullPageImageBytes;
    rows("select sum(balance) from account; checkpoint;");
    return {
      images: Math.round((metrics().fullPageImageBytes - before) / 8192),
      written: events.at(-1).details.pagesWritten,
    };
  };
  expect(await effect(true)).toEqual({ images: 30, written: 31 });
  expect(await effect(false)).toEqual({ images: 0, written: 31 });
});

it("a scan of a large table does not push a small one out of the pool", async () => {
  const { rows, database } = await openHeap({ shared_buffers: "1MB" });
  rows(`${accounts(20_000)} create table small (n int); insert into small select generate_series(1, 2000);`);
  rows("select sum(n) from small; select sum(balance) from account; vacuum (disable_page_skipping) account;");
  const before = database.machine.disk.readBytes;
  rows("select sum(n) from small;");
  expect(database.machine.disk.readBytes).toBe(before);
});
