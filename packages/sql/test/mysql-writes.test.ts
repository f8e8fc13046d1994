import { expect, test } from "vitest";
import { ENGINES, play, query } from "../../../test/support.js";

test.each(ENGINES)("a MySQL file's writes leave MariaDB's rows on %s", async (engine) => {
  const rows = await query(
    engine,
    `-- dialect: mysql
    create table t (id int auto_increment primary key, v int, w int);
    insert into t values (1, 1, 0), (7, 2, 0);
    insert into t values (null, 3, 0);
    insert into t values (0, 4, 0);
    insert into t (v) values (5);
    update t set v = v + 10, w = v where id = 1;
    insert into t values (7, 0, 0) on duplicate key update v = v + 20, w = v;
    select concat_ws(' ', id, v, w) from t order by id;`,
  );
  expect(rows.flat()).toEqual(["1 11 11", "7 22 22", "8 3 0", "9 4 0", "10 5"]);
});

test.each(ENGINES)("a quoted literal beside a number makes text in a MySQL file on %s", async (engine) => {
  const rows = await query(
    engine,
    `-- dialect: mysql
    create table t (id int primary key, v int);
    insert into t values (1, null);
    select coalesce(v, 'none'), if(id = 1, 'one', id), coalesce(v, '2') + 1, coalesce(v, null, 5) from t;`,
  );
  expect(rows).toEqual([["none", "one", "3", "5"]]);
});

test.each(["current_date + 1", "current_date - current_date", "1 xor 0", "row_count()", "found_rows()"])(
  "%s is refused in a MySQL file, whose meaning of it the lab lacks",
  async (expression) => {
    const [{ error }] = await play("heap", `-- dialect: mysql\nselect ${expression};`);
    expect(error.code).toBe("0A000");
  },
);
