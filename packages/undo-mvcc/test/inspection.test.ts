import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const STOCK = `create table stock (id int primary key, zone int, qty int); create index stock_zone on stock (zone);
  insert into stock values (1, 10, 5), (2, 20, 8);`;

describe("inspection", () => {
  it("lists a row's versions with the rule that hides or shows each", async () => {
    const { sql } = await openUndo();
    sql(`${STOCK}
      begin; update stock set qty = 6 where id = 1; -- T2
      start transaction with consistent snapshot; -- T1
      commit; -- T2
      delete from stock where id = 1;`);
    expect(sql("select delete_marked, row_data, visible, rule from innodb_undo_chain('stock', 1, 'T1')")).toEqual([
      ["1", "1, 10, 6", "0", "its transaction started after the view was made"],
      ["0", "1, 10, 6", "0", "its transaction was active when the view was made"],
      ["0", "1, 10, 5", "1", "its transaction is older than all that were active when the view was made"],
    ]);
    const [[upLimit, activeIds]] = sql("select up_limit_id, active_ids from innodb_read_view('T1')");
    expect(activeIds).toBe(upLimit);
    sql("commit; -- T1\nvacuum;");
    expect(sql("select * from innodb_undo_chain('stock', 1)")).toEqual([]);
  });

  it("reports the latest deadlock, and what each transaction is running", async () => {
    const { sql, play } = await openUndo();
    play(`${STOCK}
      begin; update stock set qty = 1 where id = 1; -- T1
      begin; update stock set qty = 1 where id = 2; -- T2
      update stock set qty = 2 where id = 2; -- T1`);
    expect(sql("select trx_query from information_schema.innodb_trx where trx_state = 'LOCK WAIT'")).toEqual([
      ["update stock set qty = 2 where id = 2"],
    ]);
    play("update stock set qty = 2 where id = 1; -- T2");
    const [[, , status]] = sql("show engine innodb status");
    const lines = [
      "LATEST DETECTED DEADLOCK",
      "LOCK WAIT 3 lock struct(s), 2 row lock(s), undo log entries 1",
      "update stock set qty = 2 where id = 1",
      "Record lock, heap no 2: 1",
      "*** WE ROLL BACK TRANSACTION (1)",
      "---TRANSACTION (T2), not started",
    ];
    expect(status.split("\n")).toEqual(expect.arrayContaining(lines));
    expect(status).toMatch(/index PRIMARY of table `lab`.`stock` trx id \d+ lock_mode X locks rec but not gap waiting/);
  });

  it("names another schema as a database, and matches status names in any case", async () => {
    const { sql } = await openUndo();
    sql("create schema audit; create table audit.log (id int primary key); create sequence audit.s;");
    expect(sql("select name from information_schema.innodb_sys_tablespaces")).toEqual([["audit/log"]]);
    const status =
      "select variable_value from information_schema.global_status where variable_name = 'innodb_page_size'";
    expect(sql(status)).toEqual([["16384"]]);
  });

  it("filters SHOW STATUS and SHOW VARIABLES by LIKE and by WHERE, with MariaDB's answers", async () => {
    const { sql } = await openUndo();
    expect(sql("show global status like 'innodb_buffer_pool_pages_tot%'")).toEqual([
      ["Innodb_buffer_pool_pages_total", "8112"],
    ]);
    expect(sql("show status where Variable_name in ('INNODB_CHECKPOINT_MAX_AGE', 'uptime') and Value > 0")).toEqual([
      ["Innodb_checkpoint_max_age", "80819529"],
    ]);
    expect(sql("show variables like 'innodb\\_max\\_dirty%pc_'")).toEqual([
      ["innodb_max_dirty_pages_pct", "90.000000"],
    ]);
    const where = "variables where variable_name in ('Innodb_Lock_Wait_Timeout', 'tx_read_only')";
    expect(sql(`set innodb_lock_wait_timeout = 7; show ${where}`)).toEqual([
      ["innodb_lock_wait_timeout", "7"],
      ["tx_read_only", "OFF"],
    ]);
    expect(sql(`show global ${where} and value = '50'`)).toEqual([["innodb_lock_wait_timeout", "50"]]);
    expect(sql("select * from information_schema.global_variables where variable_name = 'innodb_doublewrite'")).toEqual(
      [["INNODB_DOUBLEWRITE", "ON"]],
    );
  });

  it("words a wait at the end of an index, and a read view, as MariaDB does", async () => {
    const { sql } = await openUndo();
    sql(`${STOCK}
      start transaction with consistent snapshot; -- T3
      begin; select * from stock where zone >= 20 for update; -- T1
      insert into stock values (3, 30, 0); -- T2`);
    const [[, , status]] = sql("show engine innodb status");
    expect(status).toMatch(/index stock_zone of table `lab`.`stock` trx id \d+ lock_mode X insert intention waiting\n/);
    expect(status).toMatch(/Trx read view will not see trx with id >= (\d+), sees < \1\n/);
    expect(status).toContain("1 read views open inside InnoDB");
  });

  it("shows delete-marked entries until purge removes them", async () => {
    const { sql } = await openUndo();
    const entries = "select record_key, delete_marked, bytes from innodb_page_records('stock_zone', 1)";
    sql(`${STOCK} update stock set zone = 30 where id = 1`);
    expect(sql(entries)).toEqual([
      ["10, 1", "1", "14"],
      ["20, 2", "0", "14"],
      ["30, 1", "0", "14"],
    ]);
    expect(sql(`vacuum; ${entries}`)).toHaveLength(2);
  });

  it("shows who holds and who awaits each lock", async () => {
    const { sql } = await openUndo();
    sql(`${STOCK}
      begin; select * from stock where zone = 10 for update; -- T1
      insert into stock values (3, 15, 0); -- T2`);
    expect(sql("select session, index_name, lock_mode, lock_status, lock_data from data_locks")).toEqual([
      ["T1", null, "IX", "GRANTED", null],
      ["T1", "stock_zone", "X", "GRANTED", "10, 1"],
      ["T1", "PRIMARY", "X,REC_NOT_GAP", "GRANTED", "1"],
      ["T1", "stock_zone", "X,GAP", "GRANTED", "20, 2"],
      ["T2", null, "IX", "GRANTED", null],
      ["T2", "stock_zone", "X,GAP,INSERT_INTENTION", "WAITING", "20, 2"],
    ]);
    expect(sql("select session, trx_state, trx_weight from information_schema.innodb_trx")).toEqual([
      ["T1", "RUNNING", "4"],
      ["T2", "LOCK WAIT", "3"],
    ]);
    expect(sql("select count(*) from information_schema.innodb_lock_waits")).toEqual([["1"]]);
  });

  it("names a wrong argument", async () => {
    const { sql } = await openUndo();
    sql(STOCK);
    expect(() => sql("select * from innodb_page_records('stock', 9)")).toThrow("page 9 is not in index 'PRIMARY'");
    expect(() => sql("select * from innodb_read_view('T9')")).toThrow("no connection named 'T9'");
  });

  it("has a structure check that notices a damaged record", async () => {
    const { sql, database } = await openUndo();
    sql(`${STOCK} vacuum;`);
    const [[origin]] = sql("select origin from innodb_page_records('stock_zone', 1)");
    database.engine.parts.dictionary.find("stock_zone").tree.space.blocks[1].bytes[Number(origin) + 3]++;
    expect(database.engine.checkStructure()).toEqual([
      "stock.stock_zone: entry 11, 1 has no row",
      expect.stringContaining("is missing"),
    ]);
  });
});
