/**
 * Each script in versions/ was played on PostgreSQL 14.23, 15.18, 16.14, 17.12, 18.7 and 19.0, with their default
 * settings and no autovacuum. versions/recorded.json holds what its inspections answered, and the log written between
 * each pair of `lsn` queries.
 */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { play } from "../../../test/support.js";

const read = (name) => readFileSync(new URL(`versions/${name}`, import.meta.url), "utf8");
const RECORDED = JSON.parse(read("recorded.json"));

/** The server also logs images of the catalog pages that it changes after a checkpoint. */
const CATALOG_BYTES = 20_000;
/** 19 sets a page's bits in the record that prunes it. The model writes a second record, of about this size. */
const SECOND_RECORD_BYTES = 56;
const PAGES = 89;

const lsnOf = (text) => text.split("/").reduce((sum, half) => sum * 2 ** 32 + Number.parseInt(half, 16), 0);

async function measure(name, version) {
  const steps = await play("heap", `set server_version = ${version};\n${read(`${name}.sql`)}`);
  expect(steps.filter(({ error }) => error)).toEqual([]);
  const answers = steps.flatMap(({ sql, rows, notices }) => {
    if (sql.includes("verbose")) return /index scans: (\d+)/.exec(notices.join())[1];
    return /pg_|page_/.test(sql) && !sql.includes("as lsn") ? rows.map((row) => row.join(" ")).join(", ") : [];
  });
  const lsns = steps.filter(({ sql }) => sql.includes("as lsn")).map(({ rows }) => lsnOf(rows[0][0]));
  return { answers, logBytes: lsns.flatMap((lsn, at) => (at % 2 === 1 ? lsn - lsns[at - 1] : [])) };
}

describe.each(Object.keys(RECORDED))("%s", (name) => {
  // The largest script is played only on either side of the change.
  it.each(name === "dead-tids" ? ["16", "17"] : Object.keys(RECORDED[name]))(
    "is as on PostgreSQL %s",
    async (version) => {
      const real = RECORDED[name][version];
      const model = await measure(name, version);
      expect(model.answers).toEqual(real.answers);
      const hasCheckpoint = read(`${name}.sql`).includes("checkpoint");
      const slack = hasCheckpoint ? CATALOG_BYTES : version === "19" ? SECOND_RECORD_BYTES * PAGES : 0;
      for (const [at, bytes] of real.logBytes.entries()) {
        expect(Math.abs(model.logBytes[at] - bytes)).toBeLessThanOrEqual(0.04 * bytes + slack);
      }
    },
  );
});
