import { heapEngine } from "@mvcc-lab/lab";
import { expect, it } from "vitest";
import { agreeOnSettings } from "../src/visit/settings.js";

function agree(version, asked = {}) {
  const settings = new Map(
    Object.entries({ server_version_num: `${version}0004`, data_checksums: "off", maintenance_work_mem: "64MB" }),
  );
  const driver = { engine: heapEngine, sessionSetting: /^vacuum_|work_mem$/ };
  return agreeOnSettings(driver, { product: `PostgreSQL ${version}.4`, settings }, asked);
}

it("runs the model as the server's version, with that version's defaults", () => {
  const asWorkloadsHaveThem = { server_version: 18, data_checksums: true, vacuum_truncate: true };
  expect(agree(15, asWorkloadsHaveThem)).toMatchObject({ model: { server_version: "15" }, notes: [] });
  expect(agree(18).model).toEqual({ data_checksums: "off" });
});

it.each([
  [13, {}, "The model is of version 14, the nearest that it has."],
  [17, { server_version: 15 }, "server_version = 15 is not this server's, so the model ran as 17."],
  [17, { vacuum_truncate: false }, "PostgreSQL 17.4 has no vacuum_truncate, so both ran without it."],
  [
    16,
    { maintenance_work_mem: "64kB" },
    "PostgreSQL 16.4 cannot take so small a maintenance_work_mem, so both ran with its own.",
  ],
])("on %i with %o says what it changed", (version, asked, note) => {
  expect(agree(version, asked)).toMatchObject({ notes: [note], onSessions: {} });
});
