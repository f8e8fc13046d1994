import { expect, it } from "vitest";
import { openHeap } from "./support.js";

it.each([
  ["select v from t where id = 2", 2],
  ["select v from t where id = 5 for update", 3],
  ["update t set v = 1 where id = 3", 4],
  ["update t set v = 1 where id between 11 and 20", 22],
  ["delete from t where id = 4", 3],
  ["delete from t where id between 21 and 30", 12],
])("%s asks for the %i pages that PostgreSQL 18 counts", async (statement, real) => {
  const { rows, metrics } = await openHeap();
  rows(`create table t (id int primary key, v int);
    insert into t select n, 0 from generate_series(1, 50) n;
    update t set v = 1 where id = 1;`);
  const before = metrics().pageRequests;
  rows(statement);
  expect(metrics().pageRequests - before).toBe(real);
});
