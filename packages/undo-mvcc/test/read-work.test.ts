import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const METERS = `create table meter (id int primary key, site int, tick int, key by_site (site, tick));
  insert into meter values (1, 1, 0), (2, 2, 0), (3, 3, 0), (4, 3, 0); vacuum;`;
const view = (session) => `start transaction with consistent snapshot; -- ${session}\n`;
const ticks = (count, where = "id = 2") => `update meter set tick = tick + 1 where ${where}; -- T3\n`.repeat(count);
const BEGIN = "begin; -- T3\n";
const LOCK = "select id from meter where site = 2 for update";

describe("page requests are those of MariaDB 10.11.19", () => {
  it.each([
    ["an old view's search for equal keys", view("T1") + ticks(500), "select * from meter where site = 2; -- T1", 1003],
    ["an old view's range", view("T1") + ticks(500), "select id from meter where site > 1 and site < 3; -- T1", 1504],
    [
      "two rows whose entries alternate",
      view("T1") + ticks(100, "id in (3, 4)"),
      "select id from meter where site = 3; -- T1",
      20_632,
    ],
    ["a locking read of one's own changes", BEGIN + ticks(500), `${LOCK}; -- T3`, 505],
    ["a locking read of another's changes", BEGIN + ticks(500), `${LOCK} skip locked; -- T1`, 125_755],
    ["a rollback", BEGIN + ticks(500), "rollback; -- T3", 127_261],
  ])("for %s", async (_, history, statement, real) => {
    expect(Math.abs((await requestsOf(history, statement)) / real - 1)).toBeLessThan(0.02);
  });

  it.each([
    [20, 18_507],
    [100, 23_787],
  ])("for the purge of %i changes under 1,000 newer ones", async (changes, real) => {
    const history = view("T1") + ticks(changes) + view("T2") + ticks(1000);
    expect(Math.abs((await requestsOf(history, "commit; vacuum; -- T1")) / real - 1)).toBeLessThan(0.1);
  });
});

async function requestsOf(history, statement) {
  const { sql, metrics } = await openUndo();
  sql(`${METERS}\n${history}`);
  const before = metrics().pageRequests;
  sql(statement);
  return metrics().pageRequests - before;
}

it("takes no old version from one statement into the next", async () => {
  const { sql } = await openUndo();
  sql(`${METERS}\n${view("T1")}${ticks(3)}`);
  const read = "select tick from meter where site = 2; -- T1";
  expect([sql(read), sql(read), sql(`commit; -- T1\n${read}`)]).toEqual([[["0"]], [["0"]], [["3"]]]);
});

it("gives a table's file the length that MariaDB 10.11.19 does", async () => {
  const { sql, database } = await openUndo();
  const lengthAfter = (script) => {
    sql(script);
    return database.readTables()[0].readings.spaceOnDiskBytes / 1024;
  };
  const fill = (first, last) =>
    `insert into t select n, 0, repeat('x', 1000) from generate_series(${first}, ${last}) n`;
  const scripts = [
    "create table t (id int primary key, v int, pad varchar(1000))",
    ...[fill(1, 300), fill(301, 600), fill(601, 3000), fill(3001, 24_000)],
    "delete from t where id > 100; vacuum",
    "optimize table t",
  ];
  expect(scripts.map(lengthAfter)).toEqual([64, 432, 9216, 11_264, 36_864, 36_864, 208]);
});
