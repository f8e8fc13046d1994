import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { gatherTable } from "../src/database/gather.js";
import { readStatements } from "../src/sources/statements.js";
import { CURRENT, description, fileOf, historyOf, index, rowsOf, serverFacts } from "./stats-files.js";

describe("a file of the collecting query", () => {
  it("gives the table's shape, and its TOAST options as settings", async () => {
    const indexes = [index({ keys: [0], uses: [2], isUnique: false })];
    const toast = { name: "pg_toast_5", options: ["autovacuum_enabled=off"] };
    const { shape, facts } = await historyOf(rowsOf({ ...CURRENT, description: description({ indexes, toast }) }));
    expect(shape.columns[1]).toMatchObject({ name: "note", storage: "extended", widthBytes: 92, distinct: -1 });
    expect(shape.indexes).toMatchObject([{ keys: [null], columns: ["note"], bytes: 2750 * 8192 }]);
    expect(facts.settings["toast.autovacuum_enabled"]).toBe(false);
  });

  it("has a table that was left out of a round stand still in it, but for its age", async () => {
    const first = rowsOf(
      {
        ...CURRENT,
        relname: "first",
        description: "",
        server_facts: (at) => serverFacts({ leavesOutUnchanged: at > 0 }),
      },
      5,
    );
    const changed = {
      n_tup_upd: (at) => 200 * at,
      frozenxid_age: (at) => 1e6 + 6000 * at,
      server_facts: "",
      server_settings: "",
    };
    const orders = rowsOf({ ...CURRENT, ...changed }, 5).filter((_, at) => at % 3 === 0);
    const { phases, facts, server } = await historyOf([...first, ...orders], { table: { name: "orders" } });
    expect(phases.map((phase) => phase.updatesPerSecond)).toEqual([0, 0, 10, 0]);
    expect(facts).toMatchObject({ xidAge: 1_024_000, xidsPerSecond: 100, settings: { server_version: 18 } });
    expect(server.database).toBe("shop");
  });

  it("opens though it ends within a description", async () => {
    const statsFile = fileOf(rowsOf(CURRENT, 3));
    writeFileSync(statsFile, readFileSync(statsFile, "utf8").slice(0, -30));
    const notes = [];
    expect((await gatherTable({ statsFile }, (note) => notes.push(note))).samples).toHaveLength(2);
    expect(notes).toEqual([expect.stringContaining("cut short")]);
  });

  it.each([
    [{ description: '{"id": 5' }, /column description is not as the collecting query wrote it/],
    [
      { server_facts: serverFacts({ holders: [{ kind: "session", xidAge: 1, reach: "tables", pid: "1); drop" }] }) },
      /column server_facts/,
    ],
    [{ server_facts: serverFacts({ isStandby: true }) }, /a standby counts no writes/],
  ])("is refused with %j", (columns, message) =>
    expect(historyOf(rowsOf({ ...CURRENT, ...columns }))).rejects.toThrow(message),
  );
});

describe("pg_stat_statements", () => {
  const names = [{ schema: "public", name: "orders" }];
  const entry = (text, calls = 2, rows = 10) => ({ id: text, text, calls, rows });

  it.each([
    ["UPDATE Orders SET State = $1, seen = greatest(a, b) WHERE id = $2", "update", ["state", "seen"]],
    [
      'update only "public"."orders" o set ("A ""b""", c) = (select x, y from z), tags[$1] = $2',
      "update",
      ['A "b"', "c", "tags"],
    ],
    [
      "/* update x set y */ update orders set a = case when b then $1 end, c = d is distinct from e, f = ',' from g",
      "update",
      ["a", "c", "f"],
    ],
    [
      "with next as (select id from orders for update skip locked) update orders set owner = $1 from next",
      "update",
      ["owner"],
    ],
    ["with gone as (delete from orders returning *) update totals set n = $1", "delete", []],
    ["insert into orders values ($1) on conflict (id) do update set n = orders.n + $2", "update", ["n"]],
    [
      "merge into orders using s on a = b when matched then update set n = $1 when not matched then insert values ($2)",
      "update",
      ["n"],
    ],
    ["insert into orders (id, note) values ($1, $2), ($", "insert", []],
  ])("reads %s", (text, command, columns) =>
    expect(readStatements([entry(text)], undefined, names)).toEqual([
      { command, columns, calls: 2, rows: 10, rowsPerCall: 5 },
    ]),
  );

  it("passes over other tables, and over what did not run during the samples", () => {
    const texts = ["update old.orders set a = $1", "select * from orders for update", "update orders set b = $1"];
    const before = [...texts, "update orders set c = $1"].map((text) => entry(text));
    const after = [...texts.map((text) => entry(text, 5, 13)), before[3]];
    expect(readStatements(after, before, names)).toMatchObject([{ columns: ["b"], calls: 3, rowsPerCall: 1 }]);
  });
});
