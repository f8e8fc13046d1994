import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { play } from "../support.js";

const TWO_PHASE = fileURLToPath(new URL("../../examples/two-phase-locking", import.meta.url));

const outcomes = async (engine, script) =>
  (await play(engine, script)).flatMap(({ error, rows }) => (error ? ["error"] : (rows?.map(String) ?? [])));

describe.each([
  ["undo", "undo"],
  ["a released plug-in", TWO_PHASE],
])("keys that the SQL layer enforces on %s", (_, engine) => {
  const TABLES = `create table a (id int primary key);
    create table b (id int primary key, a int references a on delete cascade);
    create table c (id int primary key, b int references b deferrable);
    insert into a values (1), (2); insert into b values (1, 1), (2, 2); insert into c values (1, 2);`;

  test("a failed check undoes its whole statement, cascades included, and nothing before it", async () => {
    const script = `${TABLES} begin; insert into a values (3);
      delete from a; insert into c values (2, 1), (3, 9); delete from a where id = 1; commit;
      select * from a order by id; select * from b; select * from c;`;
    expect(await outcomes(engine, script)).toEqual(["error", "error", "2", "3", "2,2", "1,2"]);
  });

  test("a deferred check fails the commit", async () => {
    const script = `${TABLES} begin; set constraints all deferred; delete from a; select count(*) from b; commit;
      select count(*) from b;`;
    expect(await outcomes(engine, script)).toEqual(["0", "error", "2"]);
  });

  test("a parent waits for a child that is not yet committed", async () => {
    const steps = await play(
      engine,
      `${TABLES}\n begin; insert into c values (2, 1); -- T1
      delete from b where id = 1; -- T2
      commit; -- T1`,
    );
    expect(steps.at(-2)).toMatchObject({ blocked: true, error: { message: expect.stringContaining("referenced") } });
  });

  test("a timeout after the checks still undoes the statement", async () => {
    const script = `${TABLES} set statement_timeout = 10; begin;
      insert into c values (2, 1) returning sleep(1); commit; select count(*) from c;`;
    expect(await outcomes(engine, script)).toEqual(["error", "1"]);
  });

  test("a wait that times out leaves the engine in order", async () => {
    const script = `${TABLES}\n begin; delete from a where id = 1; -- T1
      set statement_timeout = 10; begin; insert into c values (2, 1); -- T2
      select sleep(1); rollback; -- T1
      insert into c values (3, 1); commit; select id from c order by id; -- T2`;
    expect(await outcomes(engine, script)).toEqual(["error", "0", "1", "3"]);
  });
});
