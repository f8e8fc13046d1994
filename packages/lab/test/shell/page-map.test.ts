import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase } from "../../../../test/support.js";

const TABLES = `
  create table small (id int primary key);
  create table big (id int primary key, pad char(200));
  insert into big select n, 'x' from generate_series(1, 6000) as n;`;

const mean = (cells, kind) => cells.reduce((sum, cell) => sum + cell[kind], 0) / cells.length;

describe.each(ENGINES)("the page map of %s", (engine) => {
  test("is of the largest table, and follows a delete and its cleanup", async () => {
    const { database, play } = await openDatabase(engine);
    const map = (cells) => database.engine.explorer.pageMap(cells);
    expect(map(10)).toBeUndefined();
    play(TABLES);
    expect(map(10).table).toBe("big");
    expect(map(10).cells).toHaveLength(10);
    expect(map(10_000).cells).toHaveLength(map(1).pageCount);
    for (const { live, dead, free, frozen } of map(10).cells) expect(live + dead + free + frozen).toBeCloseTo(1);
    expect(mean(map(10).cells, "live")).toBeGreaterThan(0.8);

    play("delete from big where id <= 3000;");
    expect(mean(map(10).cells.slice(1, 4), "dead")).toBeGreaterThan(0.8);
    expect(mean(map(10).cells.slice(6), "dead")).toBe(0);

    play("vacuum freeze big;");
    expect(mean(map(10).cells.slice(1, 4), "free")).toBeGreaterThan(0.95);
    expect(mean(map(10).cells.slice(6), engine === "heap" ? "frozen" : "live")).toBeGreaterThan(0.8);
  });
});
