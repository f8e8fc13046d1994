import { Process } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const STOCK = `create table stock (id int primary key, zone int, qty int); create index stock_zone on stock (zone);
  insert into stock values (1, 10, 5), (2, 20, 8);`;

describe("a lock wait timeout", () => {
  it.each([
    [false, ["0", "8"]],
    [true, ["5", "8"]],
  ])("with innodb_rollback_on_timeout %s", async (rollsBack, quantities) => {
    const { sql, play, database } = await openUndo({ innodb_rollback_on_timeout: rollsBack });
    sql(`${STOCK}
      begin; select * from stock where id = 2 for update; -- T1
      begin; update stock set qty = 0 where id = 1; -- T2`);
    const [waiting] = play("update stock set qty = 99; -- T2");
    database.machine.scheduler.runUntil(49e6);
    expect(waiting.finishedAt).toBeNull();
    database.machine.scheduler.runUntil(50e6);
    expect(waiting.error.code).toBe("1205");
    expect(sql("select qty from stock order by id; -- T2").flat()).toEqual(quantities);
  });
});

describe("a schema change", () => {
  it("waits for open transactions, and later statements wait for it", async () => {
    const { sql, play } = await openUndo();
    sql(`${STOCK}\nbegin; select * from stock; -- T1`);
    const [change, reader, commit] = play(`
      create index stock_qty on stock (qty); -- T2
      select id from stock where qty = 8; -- T3
      commit; -- T1`);
    expect(change).toMatchObject({ blockedBy: ["T1"], finishedAt: commit.finishedAt });
    expect(reader).toMatchObject({ blockedBy: ["T2"], finishedAt: commit.finishedAt, rows: [["2"]] });
  });

  it("wins a deadlock with a reader that turns to writing", async () => {
    const { sql, play } = await openUndo();
    sql(`${STOCK}\nbegin; select * from stock; -- T1`);
    const [change, write] = play("truncate table stock; -- T2\nupdate stock set qty = 0; -- T1");
    expect(write.error.code).toBe("1213");
    expect(change.error).toBeUndefined();
    expect(sql("select count(*) from stock")).toEqual([["0"]]);
  });

  it("leaves the table as it was when a unique index meets duplicates", async () => {
    const { sql, play, database, metrics } = await openUndo();
    sql(`${STOCK} insert into stock values (3, 30, 8)`);
    const { indexBytes } = metrics();
    expect(play("create unique index stock_qty on stock (qty)")[0].error.message).toBe(
      "Duplicate entry '8' for key 'stock_qty'",
    );
    database.crash();
    expect(metrics().indexBytes).toBe(indexBytes);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  it("clusters a table anew on a primary key that it gains", async () => {
    const { sql, database } = await openUndo();
    sql(`create table late (id int, v int); create index late_v on late (v); insert into late values (2, 1), (1, 2);
      alter table late add primary key (id); vacuum;`);
    expect(sql("select record_key from innodb_page_records('late_v', 1)").flat()).toEqual(["1, 2", "2, 1"]);
    expect(sql("select row_data from innodb_page_records('late', 1)").flat()).toEqual(["1, 2", "2, 1"]);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  it("can use what its own earlier parts built", async () => {
    const { sql } = await openUndo();
    sql("create table spare (n int)");
    sql("alter table spare add column m int, add constraint one_n unique (n)");
    expect(sql("insert into spare (n) values (1); select n, m from spare where n = 1")).toEqual([["1", null]]);
  });

  it("starts AUTO_INCREMENT where the table says", async () => {
    const { sql } = await openUndo();
    sql("create table ticket (id int primary key auto_increment, v int) engine=InnoDB auto_increment=70");
    expect(sql("insert into ticket (v) values (1); select id from ticket")).toEqual([["70"]]);
  });
});

it.each(["repeatable read", "read committed"])(
  "hides a statement's writes from its own scans at %s",
  async (isolation) => {
    const { sql, database } = await openUndo();
    sql(STOCK);
    const process = new Process(database.machine.scheduler, "direct", () => {});
    const connection = database.engine.connect({ name: "direct", process, settings: database.settings, notice() {} });
    const transaction = connection.begin({ isolation, autocommit: false });
    const table = transaction.findRelation("stock");
    const scan = (index, intent, onRow) => {
      const cursor = connection.prepareScan({ table, index, direction: "forward", intent, columns: [0, 1] });
      for (cursor.open([{ equal: [] }]); cursor.next() === "row"; ) onRow(cursor);
    };
    const zones = () => {
      const found = [];
      scan(transaction.findRelation("stock_zone"), { kind: "read", feedsWrite: true }, ({ row }) => found.push(row[1]));
      return found;
    };

    transaction.startStatement([{ table, access: "write" }]);
    const assignments = { columns: [1], compute: (row, changed) => changed.splice(1, 1, row[1] + 1) };
    scan(undefined, { kind: "update", assignments }, (cursor) => cursor.update());
    connection.prepareInsert({ table }).insert([3, 15, 0]);
    expect(zones()).toEqual([10, 20]);
    transaction.endStatement();
    transaction.startStatement([{ table, access: "read" }]);
    expect(zones()).toEqual([11, 15, 21]);
  },
);
