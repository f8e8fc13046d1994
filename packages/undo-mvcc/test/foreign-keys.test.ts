import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

/* What no recording can show: schemas that only PostgreSQL accepts, and statements that only it has. */

const codesOf = (steps) => steps.map(({ error }) => error?.code);

describe("a foreign key from a PostgreSQL schema", () => {
  it("may join columns of different types", async () => {
    const { sql, play } = await openUndo();
    sql(`create table p (id int primary key); create table c (id int primary key, p bigint references p on update cascade);
      insert into p values (1); insert into c values (1, 1); update p set id = 2;`);
    expect(sql("select p from c")).toEqual([["2"]]);
    expect(codesOf(play(`insert into c values (2, ${2 ** 32 + 2}); delete from p;`))).toEqual(["1452", "1451"]);
  });

  it("may list its columns in another order than the parent's index, and set only some to null", async () => {
    const { sql, play } = await openUndo();
    sql(`create table p (tenant int, id int, primary key (tenant, id));
      create table c (p int, tenant int not null, foreign key (p, tenant) references p (id, tenant) on delete set null (p));
      insert into p values (1, 2); insert into c values (2, 1);`);
    expect(codesOf(play("insert into c values (1, 2)"))).toEqual(["1452"]);
    expect(sql("delete from p; select * from c")).toEqual([[null, "1"]]);
  });

  it("is refused an action that would leave a stored column stale", async () => {
    const { sql, play } = await openUndo();
    sql(`create table p (id int primary key); insert into p values (1);
      create table c (p int references p on update cascade, next int generated always as (p + 1) stored);
      insert into c values (1);`);
    expect(play("update p set id = 2")[0].error.message).toMatch(/stored column 'next' is generated from the key/);
  });
});

describe("a statement with several cursors", () => {
  const TABLE = "create table t (id int primary key, v int); insert into t values (1, 0), (2, 0);";

  it("changes a row once, however many rows of a join lead to it", async () => {
    const { sql } = await openUndo();
    sql(`${TABLE} create table s (t int); insert into s values (1), (1), (2), (1);
      update t set v = v + 1 from s where s.t = t.id;
      with a as (update t set v = v + 10 where id = 1 returning id) update t set v = v + 100 where id <= (select count(*) + 1 from a);`);
    expect(sql("select v from t order by id").flat()).toEqual(["11", "101"]);
  });

  it("counts each table's serial values apart", async () => {
    const { sql } = await openUndo();
    sql(`create table a (id serial primary key, v int); create table b (id serial primary key, a int);
      insert into a values (100, 0);
      with made as (insert into a (v) select n from generate_series(1, 4) as n returning id) insert into b (a) select id from made;`);
    expect(sql("select id, a from b order by id").join(" ")).toBe("1,101 2,102 3,103 4,104");
  });
});

it("leaves the queue, and undoes half a cascade, when a time limit ends a wait", async () => {
  const { sql, play, database } = await openUndo();
  sql(`create table p (id int primary key); create table c (id int primary key, p int references p on delete cascade);
    insert into p values (1); insert into c values (1, 1), (2, 1);
    begin; select * from c where id = 2 for update; -- T1
    set statement_timeout = '1s'; begin; -- T2`);
  const [waiting] = play("delete from p; -- T2\nselect pg_sleep(2);");
  expect(waiting.error?.code).toBe("1969");
  expect(sql("select count(*) from data_locks where lock_status = 'WAITING'")).toEqual([["0"]]);
  expect(sql("select count(*) from c; -- T2")).toEqual([["2"]]);
  sql("commit; -- T1\ndelete from p; commit; -- T2");
  expect(sql("select count(*) from c")).toEqual([["0"]]);
  expect(database.engine.checkStructure()).toEqual([]);
});
