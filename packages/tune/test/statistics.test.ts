import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../../test/support.js";
import { readHistory } from "../src/sources/history.js";
import { readStatsFile } from "../src/sources/stats-file.js";

function read(content, options = {}) {
  const notes = [];
  const note = (text) => notes.push(text);
  const file = join(scratchFolder({ "stats.csv": content }), "stats.csv");
  return { ...readHistory(readStatsFile(file, options, note), file, note), notes };
}

const HEADER = "now,schemaname,relname,n_live_tup,n_dead_tup,n_tup_ins,n_tup_upd,n_tup_hot_upd,n_tup_del";
const round = (minute, ...rows) => [HEADER, ...rows.map((row) => `2026-03-01 10:0${minute}:00.5+01,${row}`)].join("\n");
const WATCHED = [
  round(0, "public,orders,1000,0,1000,0,0,0", 'public,"a,b",5,0,5,0,0,0'),
  round(1, "public,orders,1060,150,1060,600,450,0", 'public,"a,b",5,0,5,0,0,0'),
  round(2, "public,orders,1120,900,1120,3600,2700,0", 'public,"a,b",5,0,5,0,0,0'),
].join("\n");
const ORDERS = { table: { name: "orders" } };

it.each([
  ["server_version", "16.9 (Debian)", 16, []],
  ["server_version_num", "170012", 17, []],
  ["server_version", "13.20", 14, ["The server runs PostgreSQL 13. The nearest that is modelled is 14."]],
])("reads the version from a column %s of %s", (column, cell, version, remarks) => {
  const lines = WATCHED.split("\n").map((line) => `${line},${line === HEADER ? column : cell}`);
  const { facts, notes } = read(lines.join("\n"), ORDERS);
  expect(facts.settings).toEqual({ server_version: version });
  expect(notes.filter((note) => note.includes("nearest"))).toEqual(remarks);
});

describe("psql's output", () => {
  it("gives one table's rates, interval by interval", () => {
    const { facts, phases } = read(WATCHED, ORDERS);
    expect(phases.map((phase) => phase.updatesPerSecond)).toEqual([10, 50]);
    expect(facts).toMatchObject({
      table: { schema: "public", name: "orders" },
      rows: 1120,
      insertsPerSecond: 1,
      updatesPerSecond: 30,
      indexedUpdateShare: 0.25,
      indexedShareIsUpperBound: true,
    });
  });

  it.each(
    Object.entries({
      "titles and footers": WATCHED.replaceAll(HEADER, `(2 rows)\nSun Mar  1 10:00:00 2026 (every 60s)\n\n${HEADER}`),
      "a byte-order mark and CRLF": `\uFEFF${WATCHED.replaceAll("\n", "\r\n")}`,
      semicolons: WATCHED.replaceAll(",", ";"),
      "a last line cut short": `${WATCHED}\n2026-03-01 10:03:00+01,public,orders,1180,12,11`,
    }),
  )("reads the same with %s", (_, content) => {
    expect(read(content, ORDERS).facts).toEqual(read(WATCHED, ORDERS).facts);
  });

  it("takes the spacing of samples without times from the title, or else asks for it", () => {
    const untimed = WATCHED.replace(/^(now|2026.*?),/gm, "");
    expect(() => read(untimed, ORDERS)).toThrow(/stats.csv:2: no column gives the time.*--interval/);
    expect(read(untimed, { ...ORDERS, intervalSeconds: 30 }).facts.updatesPerSecond).toBe(60);
    expect(read(`Sun Mar  1 10:00:00 2026 (every 6s)\n${untimed}`, ORDERS).facts.updatesPerSecond).toBe(300);
  });

  it("leaves out the interval of a reset, and does not take the emptied n_live_tup for the row count", () => {
    const reset = [WATCHED, round(3, "public,orders,10,1,10,60,60,0"), round(4, "public,orders,70,9,70,1860,900,0")];
    const { facts, phases, notes } = read(reset.join("\n"), ORDERS);
    expect(phases.map((phase) => phase.updatesPerSecond)).toEqual([10, 50, 30]);
    expect(facts.rows).toBe(1180);
    expect(notes[0]).toMatch(/reset in 1 of 4 intervals/);
  });

  it.each([
    [WATCHED, {}, /choose a table with --table: public.orders, public.a,b/],
    [WATCHED, { table: { name: "order" } }, /no samples of "order".*orders/],
    [WATCHED.replace("3600", "3.600"), ORDERS, /:8: n_tup_upd is "3.600"/],
    [WATCHED.replace(",450,0", ""), ORDERS, /:5: 7 fields, where the header has 9/],
    [WATCHED.replace("2026-03-01", "03/01/2026"), ORDERS, /:2: the time "03\/01\/2026/],
    [WATCHED.replaceAll("n_tup_del", "other"), ORDERS, /:1: the header has no column n_tup_del/],
    [round(0, "public,orders,1,0,1,0,0,0"), {}, /two samples or more/],
    ["a,b\n1,2\n", {}, /found no header/],
  ])("names the fault in bad file %#", (content, options, message) => {
    expect(() => read(content, options)).toThrow(message);
  });
});

describe("VACUUM Simulator's columns", () => {
  const header =
    "collectedAt,deadTuples,liveTuples,frozenxidAge,minmxidAge,deletes,inserts,updates,hotUpdates,insertsSinceVacuum";
  const file = (row) => [header, ...[0, 1, 2, 3, 4].map((at) => [1.7e9 + 600 * at, ...row(at)].join(","))].join("\n");

  it("take the xid rate from the rises of the table's age", () => {
    const ages = [5e6, 5.6e6, 1e6, 1.6e6, 2.2e6];
    const { facts } = read(file((at) => [10, 9000, ages[at], 0, 60 * at, 60 * at, 6000 * at, 6000 * at, 60 * at]));
    expect(facts).toMatchObject({ rows: 9000, updatesPerSecond: 10, xidsPerSecond: 1000, xidAge: 2.2e6 });
    expect(facts.holder).toBeUndefined();
  });

  it("betray a held horizon when vacuum after vacuum removes nothing", () => {
    const { facts } = read(file((at) => [6000 * at, 9000, 1e5 * at, 0, 0, 60 * at, 6000 * at, 0, 5]));
    expect(facts.holder).toMatchObject({ forGood: true });
    expect(facts.indexedUpdateShare).toBeUndefined();
  });
});

describe("the collecting query's columns", () => {
  const header =
    "collected_at,n_live_tup,n_dead_tup,n_tup_ins,n_tup_upd,n_tup_hot_upd,n_tup_newpage_upd,n_tup_del,next_xid," +
    "holder_kind,holder_name,holder_xid_age,holder_seconds,table_options,server_settings";
  const file = (holder, settings = ",") =>
    [header, `0,50,0,50,0,0,0,0,1000,,,,,${settings}`, `60,50,9,50,1000,300,600,0,1600,${holder},${settings}`].join(
      "\n",
    );

  it("tell an indexed column from a full page", () => {
    expect(read(file(",,,")).facts).toMatchObject({ indexedUpdateShare: 0.25, longestTransactionSeconds: 0 });
  });

  it.each([
    ["session,7 (report),400,40", 40, false],
    ["standby,replica,300,", 30, false],
    ["inactive replication slot,old,500,", 50, true],
  ])("name the holder %s", (holder, seconds, forGood) => {
    const name = holder.split(",", 2).join(" ");
    expect(read(file(holder)).facts).toMatchObject({ longestTransactionSeconds: seconds, holder: { name, forGood } });
  });

  it("let the table's options win over the server's settings, but for a later freeze", () => {
    const table = "autovacuum_vacuum_scale_factor=0.01 autovacuum_freeze_max_age=900000000";
    const server = "autovacuum_vacuum_scale_factor=0.1 autovacuum_worker_slots=16 server_version_num=160004";
    expect(read(file(",,,", `${table},${server}`)).facts.settings).toEqual({
      autovacuum_vacuum_scale_factor: 0.01,
      server_version: 16,
    });
  });
});
