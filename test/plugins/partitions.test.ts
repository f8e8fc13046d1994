import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { play } from "../support.js";

const TWO_PHASE = fileURLToPath(new URL("../../examples/two-phase-locking", import.meta.url));

test("a released plug-in has partitions, and refuses only to move a row", async () => {
  const steps = await play(
    TWO_PHASE,
    `create table t (id serial, day int, n int, primary key (id, day)) partition by range (day);
     create table a partition of t for values from (0) to (10);
     create table b (id int not null, day int not null, n int); insert into b values (7, 12, 0);
     alter table t attach partition b for values from (10) to (20);
     insert into t (day) values (11), (1); update t set n = v.n from (values (1, 5), (7, 6)) v (id, n) where t.id = v.id;
     select * from t order by id;
     update t set day = 2 where id = 7;
     alter table t detach partition b; drop table a; select count(*) from b;`,
  );
  expect(steps.flatMap(({ error, rows }) => error?.message ?? rows?.map(String) ?? [])).toEqual([
    "1,11,5",
    "2,1,",
    "7,12,6",
    expect.stringContaining("an update that moves a row to another partition is not supported"),
    "2",
  ]);
});
