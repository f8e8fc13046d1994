// The search's own rules, against a stand-in for the simulation. advice.long.test.ts runs the real one.
import { expect, it } from "vitest";
import { search } from "../src/advice/search.js";
import { statementsFor } from "../src/alter.js";
import { parseTableName } from "../src/table-name.js";
import { GOAL, profileWith, standIn } from "./stand-in.js";

async function adviceFor(respond, known = {}) {
  const simulate = standIn(({ settings }) => respond(settings));
  return (await search(profileWith(known), GOAL, simulate)).best.settings;
}

it("takes the gentlest trigger that meets the goal", async () => {
  const behind = (lag) => (settings) => ({
    peakDeadTuples: (settings.autovacuum_vacuum_scale_factor ?? 0.2) * 1e7 + lag,
  });
  expect(await adviceFor(behind(0))).toEqual({ autovacuum_vacuum_scale_factor: 0.05 });
  expect(await adviceFor(behind(7e5))).toEqual({ autovacuum_vacuum_scale_factor: 0.02 });
});

it("advises nothing that does not help", async () => {
  const stuck = {
    peakDeadTuples: 3e6,
    vacuumBusyShare: 1,
    vacuumSleepShare: 0.9,
    pageFullShare: 0.5,
    forcedVacuums: 3,
  };
  expect(await adviceFor(() => stuck)).toEqual({});
});

it("shortens an old cost delay before it raises the limit", async () => {
  const respond = (settings) =>
    settings.autovacuum_vacuum_cost_delay ? {} : { vacuumBusyShare: 1, vacuumSleepShare: 0.9 };
  const settings = { autovacuum_vacuum_cost_delay: 20 };
  expect(await adviceFor(respond, { settings })).toEqual({ autovacuum_vacuum_cost_delay: 2 });
});

it("lowers fillfactor only if that saves WAL", async () => {
  const saving = (walBytesPerDay) => (settings) =>
    settings.fillfactor ? { walBytesPerDay } : { hotShare: 0.6, pageFullShare: 0.4 };
  expect(await adviceFor(saving(5e9))).toEqual({ fillfactor: 90 });
  expect(await adviceFor(saving(2e10))).toEqual({});
});

it("freezes sooner if that ends the forced vacuums", async () => {
  const advice = await adviceFor((settings) => ({ forcedVacuums: settings.autovacuum_freeze_table_age ? 0 : 4 }));
  expect(advice).toEqual({ autovacuum_freeze_min_age: 1e7, autovacuum_freeze_table_age: 1e8 });
});

it("switches autovacuum on", async () => {
  const respond = (settings) => (settings.autovacuum_enabled ? {} : { vacuumsPerDay: 0, peakDeadTuples: 9e6 });
  expect(await adviceFor(respond, { settings: { autovacuum_enabled: false } })).toEqual({ autovacuum_enabled: true });
});

it("switches it on for dead tuples that gather too slowly to meet a vacuum in the run", async () => {
  const advice = await adviceFor(() => ({ vacuumsPerDay: 0 }), { settings: { autovacuum_enabled: false } });
  expect(advice).toEqual({ autovacuum_enabled: true });
});

it.each([
  ["Order Lines", '"Order Lines"'],
  ['sales."a.b""; drop table x; --"', '"sales"."a.b""; drop table x; --"'],
  ["a\u001b\\b", 'U&"a\\001b\\005cb"'],
])("quotes %j, and sets for the server only what a table cannot have", (name, quoted) => {
  expect(statementsFor(parseTableName(name), { fillfactor: 90, autovacuum_work_mem: 524_288 })).toEqual([
    `ALTER TABLE ${quoted} SET (\n  fillfactor = 90\n);`,
    "ALTER SYSTEM SET autovacuum_work_mem = '512MB';",
    "SELECT pg_reload_conf();",
  ]);
});
