import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { ENGINES, play } from "../support.js";

/** It has no `alterTable`, so its tables are dropped, created again and filled. */
const PLUG_IN = fileURLToPath(new URL("../../examples/two-phase-locking", import.meta.url));

test.each([...ENGINES, PLUG_IN])(
  "rows and counters outlast ALTER TABLE, and a failed one changes nothing: %s",
  async (engine) => {
    const steps = await play(
      engine,
      `create table t (id serial primary key, a int, gone int); insert into t (a) values (1), (1);
     alter table t drop column gone, add column b text default 'x';
     alter table t drop column b, add unique (a);
     alter table t add column c int, add check (a > 1);
     insert into t (a) values (2); select * from t order by id;`,
    );
    expect(steps.map((step) => Boolean(step.error))).toEqual([false, false, false, true, true, false, false]);
    expect(steps.at(-1).rows.map(String)).toEqual(["1,1,x", "2,1,x", "3,2,x"]);
  },
);
