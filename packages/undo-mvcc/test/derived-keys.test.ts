import { PowerLoss, Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

/*
 * Random writes, cascades and instant changes to a table with every kind of key. The clustered index says what each
 * secondary one must give, a snapshot must not change, and no child may lose its parent, whatever is undone or lost.
 */

const SEEDS = Number(process.env.MVCC_LAB_UNDO_SEEDS ?? 2);
const SCHEMA = `-- dialect: mysql
  create table owner (name varchar(9) primary key);
  create table item (
    code varchar(500), owner varchar(9), k int, note text, twice int as (k div 2) virtual,
    primary key (code(450) desc), key by_k (k desc), key by_note (note(3)), key by_twice (twice), key (owner),
    foreign key (owner) references owner (name) on delete cascade on update cascade
  );`;
const READ = "select left(code, 4), owner, k, left(note, 5) from item";
const THROUGH_INDEXES = ["k > 3", "k < 6", "note >= 'ab'", "note = 'abc'", "twice = 2", "owner = 'ann'"];

function drawWrite(random) {
  const spell = (text) => (random.next() < 0.5 ? text : text.toUpperCase());
  const owner = () => `'${spell(["ann", "bob", "cy", "di"][random.integer(0, 3)])}'`;
  const code = () => `concat('${spell("c")}${random.integer(100, 220)}', repeat('w', 480))`;
  const note = () =>
    `concat('${spell(["a", "abc", "abd"][random.integer(0, 2)])}', repeat('n', ${random.integer(0, 1) * 300}))`;
  const k = () => random.integer(0, 9) || null;
  const row = () => `(${code()}, ${random.next() < 0.8 ? owner() : null}, ${k()}, ${note()})`;
  const insert = () => `insert into item (code, owner, k, note) values ${row()} on duplicate key update k = ${k()};`;
  const writes = [
    () => `insert into owner values (${owner()});`,
    () => Array.from({ length: 12 }, insert).join("\n"),
    () => Array.from({ length: 12 }, insert).join("\n"),
    () => `update owner set name = ${owner()} where name = ${owner()};`,
    () => `update item set k = ${k()}, note = ${note()} where k = ${random.integer(1, 9)};`,
    () => `update item set k = k + 1 where twice = ${random.integer(0, 3)};`,
    () => `update item set code = upper(code), note = lower(note) where k = ${random.integer(1, 9)};`,
    () => `update item set code = ${code()} where code = ${code()};`,
    () => (random.next() < 0.3 ? `delete from owner where name = ${owner()};` : "delete from item where note = 'a';"),
  ];
  return writes[random.integer(0, writes.length - 1)]();
}

function drawTransaction(random) {
  const writes = Array.from({ length: random.integer(1, 4) }, () => drawWrite(random));
  return ["begin;", ...writes, random.next() < 0.7 ? "commit;" : "rollback;"].join("\n");
}

async function openItems() {
  const { sql, play, database } = await openUndo({ innodb_buffer_pool_size: "2MB" });
  sql(SCHEMA);
  const read = (rest, session = "") => sql(`-- dialect: mysql\n${READ} ${rest} order by code; ${session}`);
  const write = (script) => {
    const codes = play(`-- dialect: mysql\n${script}`).flatMap(({ error }) => error?.code ?? []);
    expect(codes.filter((code) => !["1062", "1452"].includes(code))).toEqual([]);
  };
  const check = (session) => {
    expect(database.engine.checkStructure()).toEqual([]);
    for (const condition of THROUGH_INDEXES) {
      expect(read(`where ${condition}`, session)).toEqual(read(`where coalesce(${condition}, false)`, session));
    }
    expect(read("where owner not in (select name from owner) and owner is not null", session)).toEqual([]);
  };
  return { sql, database, read, write, check };
}

describe.each(Array.from({ length: SEEDS }, (_, at) => at + 1))("seed %i", (seed) => {
  it("keeps every index true to the rows, for old read views too", async () => {
    const random = new Random(seed, "keys");
    const { sql, read, write, check } = await openItems();
    for (let round = 0; round < 5; round++) {
      sql(`alter table item add column extra${round} int default ${round} ${round % 2 ? "first" : ""}`);
      sql("start transaction with consistent snapshot; -- T1");
      const seen = read("", "-- T1");
      for (let turn = 0; turn < 8; turn++) {
        write(`${drawTransaction(random)} update item set extra${round} = k where k = ${turn}; vacuum;`);
      }
      check();
      check("-- T1");
      expect(read("", "-- T1")).toEqual(seen);
      sql("commit; -- T1");
      sql(round === 3 ? "optimize table item" : `alter table item drop column extra${round}`);
      sql("vacuum");
      check();
    }
    expect(read("").length).toBeGreaterThan(20);
  });

  it("recovers them wherever the power fails", async () => {
    const random = new Random(seed, "power");
    const { database, write, check } = await openItems();
    for (let crashes = 0; crashes < 10; crashes++) {
      database.machine.disk.losePowerAfter(random.integer(0, 8), random.next());
      expect(() => {
        write(`alter table item add column extra${crashes} int default 1;`);
        for (;;) write(`${drawTransaction(random)} update item set extra${crashes} = k where k = 1; vacuum;`);
      }).toThrow(PowerLoss);
      database.crash();
      check();
    }
  });
});
