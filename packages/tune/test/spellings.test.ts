import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../../test/support.js";
import { tune } from "../src/index.js";
import { readHistory } from "../src/sources/history.js";
import { readStatsFile } from "../src/sources/stats-file.js";

function write(rows, time = "now") {
  const lines = [`${time};n_live_tup;n_dead_tup;n_tup_ins;n_tup_upd;n_tup_del`, ...rows.map((row) => row.join(";"))];
  return join(scratchFolder({ "stats.csv": lines.join("\n") }), "stats.csv");
}

const samplesOf = (file) => readStatsFile(file, {}, () => {});
const timed = (times, heading?) =>
  write(
    times.map((time, at) => [time, 100, 0, 0, 1200 * at, 0]),
    heading,
  );

function gaps(times, heading?) {
  const seconds = samplesOf(timed(times, heading)).map(({ timeSeconds }) => timeSeconds);
  return seconds.slice(1).map((time, at) => Math.round(time - seconds[at]));
}

describe("times", () => {
  it("takes a spreadsheet's day numbers for days, and says so", () => {
    const notes = [];
    const file = timed([45720.4166666667, 45720.4173611111, 45720.4180555556, 45720.41875]);
    const { facts } = readHistory(
      readStatsFile(file, {}, (note) => notes.push(note)),
      file,
      () => {},
    );
    expect([facts.updatesPerSecond, notes]).toEqual([20, [expect.stringContaining("day numbers")]]);
  });

  it.each([
    ["45720,4166666667", "45720,4173611111"],
    ["1772359200", "1772359260"],
    ["1772359200000", "1772359260000"],
    ["1772359200000000", "1772359260000000"],
    ["1772359200000000000", "1772359260000000000"],
    ["1,772,359,200.5", "1,772,359,260.5"],
    ["1.772359200e+09", "1.772359260e+09"],
    ["20260301095930", "20260301100030"],
    ["20260301T095930Z", "20260301T100030Z"],
    ["2026-03-29 01:59:30+01", "2026-03-29 03:00:30+02"],
    ["2026-03-01T10:00:00.123Z", "2026-03-01T04:31:00.123-05:30"],
    ["2026/2/28 23:59", "2026/3/1 0:00"],
    ["28.02.2026 23:59", "01.03.2026 00:00"],
    ["28/02/2026 23:59", "01/03/2026 00:00"],
    ["2/28/26 11:59 PM", "3/1/26 12:00 AM"],
    ["03/01/2026 11:59:30 AM", "03/01/2026 12:00:30 PM"],
    ["28-Feb-26 23:59", "01-Mar-26 00:00"],
    ["February 28, 2026, 11:59 pm", "March 1, 2026, 12:00 am"],
    ["Sat Feb 28 23:59:00 2026 CET", "Sun Mar  1 00:00:00 2026 CET"],
    ["Sat Feb 28 23:59:00 CET 2026", "Sun Mar  1 00:00:00 CET 2026"],
    ["Sat, 28 Feb 2026 23:59:00 GMT", "Sun, 01 Mar 2026 01:00:00 +0100"],
  ])("%s is a minute before %s", (...times) => expect(gaps(times)).toEqual([60]));

  it("reads days alone, and a date beside a clock", () => {
    expect(gaps(["2026-02-28", "2026-03-01"])).toEqual([86_400]);
    expect(gaps(["2026-02-28;23:59:00", "2026-03-01;00:00:00"], "date;time")).toEqual([60]);
  });

  it.each([
    ["01/03/2026 23:59", "02/03/2026 00:00", ':2: the time "01/03/2026 23:59" may have its day or its month first'],
    ["45720", "45721", "may count a spreadsheet's days, or seconds"],
    ["45720.5", "1772359200", "is not in the form of the others"],
    ["1.77236E+09", "1.77237E+09", "has lost digits"],
    ["2026-03-29 01:59 CET", "2026-03-29 03:00 CEST", ':3: the time "2026-03-29 03:00 CEST" is not in CET'],
    ["2026-02-28 10:00", "2026-02-30 10:00", ':3: the time "2026-02-30 10:00" is no date'],
    ["2026-02-28 10:00", "2026-02-28 10:61", "is no date"],
    ["26-03-01 10:00", "26-03-02 10:00", "is no date"],
    ["10:00:00", "10:01:00", "is no date"],
    ["59:00.5", "00:00.5", "is no date"],
  ])("refuses %s and %s", (first, second, cause) => expect(() => gaps([first, second])).toThrow(cause));
});

describe("counts", () => {
  const read = (count) =>
    samplesOf(
      write([
        [0, 1, 0, 0, 0, 0],
        [60, 1, 0, 0, count, 0],
      ]),
    )[1].updates;

  it.each([
    "1,234,567",
    "1.234.567",
    "1\u202f234\u202f567",
    "1’234’567",
    "12,34,567",
    "1.234.567,00",
    "1,234,567.0",
    "1234567,0",
    "1.234567E+06",
  ])("reads %s", (count) => expect(read(count)).toBe(1_234_567));

  it.each([
    ["1.23457E+11", "may have lost digits"],
    ["1.234", "a whole number"],
    ["1.000", "a whole number"],
    ["12,5", "a whole number"],
    ["1.2M", "a whole number"],
  ])("refuses %s", (count, cause) => expect(() => read(count)).toThrow(cause));
});

describe("counters", () => {
  const counted = (updates, dead = (_) => 0) =>
    write(updates.map((count, at) => [60 * at, 100, dead(at), 0, count, 0]));

  it.each([
    ["they fall in 3 of 6 intervals", [1200, 90, 1300, 400, 2000, 10, 700], undefined],
    ["they fall in 1 of 2 intervals, by less than a reset would", [1200, 1180, 1210], undefined],
    ["they fall in 3 of 39 intervals", [0, 900, 0, 700, 0, 800, ...Array(34).fill(0)], undefined],
    ["they fall in 3 of 39 intervals, by less", Array.from({ length: 40 }, (_, at) => 1000 + (at % 10)), undefined],
    ["dead tuples grow far faster than they do in 3 of 3", [1200, 1200, 1200, 1200], (at) => 300 * at],
  ])("are per step when %s", (sign, updates, dead) => {
    expect(() => samplesOf(counted(updates, dead))).toThrow(`per step, not cumulative, since ${sign}`);
  });

  it.each([[[5000, 5000, 5000]], [[9000, 9600, 300, 900]], [[9000, 9600, 300, 900, 1500, 2100, 2700, 20, 620, 1220]]])(
    "%j are totals",
    (updates) => expect(samplesOf(counted(updates))).toHaveLength(updates.length),
  );

  it("are questioned when no table could reach their xid age", () => {
    const file = write(
      [0, 60].map((time) => [`${time};4000000000`, 100, 0, 0, time, 0]),
      "now;frozenxid_age",
    );
    return expect(tune({ statsFile: file })).rejects.toThrow("xid age is above 2^31");
  });

  it("are questioned when no server could reach their rate", () =>
    expect(tune({ statsFile: counted([0, 1.2e8, 2.4e8]) })).rejects.toThrow(
      /shows 2,000,000 updates a second, which is hard to believe.*--updates/,
    ));
});
