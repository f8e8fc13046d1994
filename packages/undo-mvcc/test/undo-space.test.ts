import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const ITEMS = `create table item (id int primary key, v int); create table note (id int primary key);
  insert into item select n, 0 from generate_series(1, 1000) as n; vacuum;`;

const status = (sql, name) => Number(sql(`show global status like '${name}'`)[0][1]);
const updates = (count) => Array.from({ length: count }, (_, at) => `update item set v = v + 1 where id = ${at + 1};`);

describe("the redo of a one-row update and its purge", () => {
  // From MariaDB's log, record by record: 325 bytes with a segment of its own, and 179 in one that is there.
  it.each([
    [20, 325],
    [128, 325],
    [512, (325 + 3 * 179) / 4],
  ])("is the server's with %i transactions between purges", async (count, bytes) => {
    const { sql } = await openUndo();
    sql(`${ITEMS} ${updates(128).join("")} vacuum;`);
    const before = status(sql, "innodb_lsn_current");
    sql(`${updates(count).join("")} vacuum;`);
    expect(Math.abs((status(sql, "innodb_lsn_current") - before) / count / bytes - 1)).toBeLessThan(0.05);
  });
});

describe("the history list", () => {
  it.each(["commit", "rollback"])(
    "keeps purged logs behind a writer without a read view, until its %s",
    async (end) => {
      const { sql, metrics, database } = await openUndo();
      sql(`${ITEMS}
      begin isolation level read committed; insert into note values (1); -- T1
      delete from item where id = 1; delete from item where id = 2; delete from item where id = 3; vacuum;`);
      expect(metrics()).toMatchObject({ historyLength: 3, deadVersions: 0 });
      expect(database.engine.checkStructure()).toEqual([]);
      sql(`${end}; -- T1\nvacuum;`);
      expect(metrics()).toMatchObject({ historyLength: 0, undoBytes: 0 });
    },
  );

  it("is purged a second time after a crash, to no harm", async () => {
    const { sql, metrics, database } = await openUndo();
    sql(`${ITEMS} create index item_v on item (v);
      begin; insert into note values (1); -- T1
      update item set v = 1 where id = 1; delete from item where id = 2; vacuum;
      update item set v = 0 where id = 1; insert into item values (2, 0); vacuum; checkpoint;`);
    database.crash();
    expect(metrics().historyLength).toBe(4);
    expect(sql("vacuum; select count(*) from item where v = 0")).toEqual([["1000"]]);
    expect(metrics()).toMatchObject({ historyLength: 0, undoBytes: 0 });
    expect(database.engine.checkStructure()).toEqual([]);
  });
});

describe("undo segments", () => {
  it("fill several inode pages, survive a crash, and give every page back for reuse", async () => {
    const { sql, metrics, database } = await openUndo();
    const open = updates(400).map((update, at) => `begin; ${update} -- T${at + 1}\n`);
    sql(`${ITEMS} ${open.join("")} checkpoint;`);
    const { undoBytes, undoFileBytes } = metrics();
    expect(undoBytes).toBe(400 * 16_384);
    expect(database.crash().transactionsAborted).toBe(400);
    sql(`${updates(1000).join("")} vacuum;`);
    expect(metrics()).toMatchObject({ undoBytes: 0, undoFileBytes });
  });

  it.each(["commit", "rollback"])("of more than 32 pages are freed after a %s", async (end) => {
    const { sql, metrics } = await openUndo();
    sql(`create table doc (id int primary key, body varchar(4000));
      insert into doc select n, repeat('a', 4000) from generate_series(1, 200) as n; vacuum;
      begin; update doc set body = repeat('b', 4000);`);
    expect(metrics().undoBytes).toBeGreaterThan(40 * 16_384);
    sql(`${end}; vacuum;`);
    expect(metrics().undoBytes).toBe(0);
  });
});
