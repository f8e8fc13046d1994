import { describe, expect, it } from "vitest";
import { isAlarm } from "../src/evidence/finding.js";
import { weighEvidence } from "../src/evidence/weigh.js";
import {
  CURRENT,
  description,
  evidenceOf,
  historyOf,
  index,
  PLAIN,
  RELEASED,
  rowsOf,
  serverFacts,
} from "./stats-files.js";

const MIB = 2 ** 20;
const alarmsOf = async (...given) => (await evidenceOf(...given)).findings.filter(isAlarm);
const kindsOf = async (...given) => (await alarmsOf(...given)).map(({ kind }) => kind);
const sqlOf = ({ remedies }) => remedies.flatMap(({ sql }) => sql ?? []);

/** A thousand updates a second, none of which vacuum removes. */
const PILING = { n_tup_upd: (at) => 60_000 * at, n_dead_tup: (at) => 500_000 + 60_000 * at };
const CYCLING = {
  n_tup_upd: (at) => 60_000 * at,
  n_dead_tup: (at) => 60_000 * (at % 4),
  autovacuum_count: (at) => at >> 2,
};
const held = (kind, name, seconds) => ({
  ...{ holder_kind: kind, holder_name: name, holder_xid_age: (at) => 360_000 + 6000 * at },
  holder_seconds: (at) => (seconds === undefined ? "" : seconds + 60 * at),
});

describe("a healthy table raises no alarm", () => {
  const appended = (at) => 1e6 + 600 * at;
  it.each(
    Object.entries({
      "at rest": CURRENT,
      "between vacuums": { ...CURRENT, ...CYCLING, relallvisible: 100, table_bytes: 20_000 * 8192 },
      empty: { ...RELEASED, n_live_tup: 0, n_tup_ins: 0, reltuples: -1, relpages: 0, row_width: "" },
      "partitioned, in a plain file": { ...PLAIN, n_tup_ins: 0, frozenxid_age: 2 ** 31 - 1, minmxid_age: 2 ** 31 - 1 },
      "just loaded": { ...CURRENT, reltuples: -1, relpages: 0, relallvisible: 0, n_ins_since_vacuum: 1e6 },
      "being loaded": { ...CURRENT, table_bytes: 900 * MIB, index_sizes: "7=30000" },
      "small and vacuumed every minute": {
        ...{ ...RELEASED, n_live_tup: 50, reltuples: 50, relpages: 300, n_dead_tup: 4000 },
        ...{ n_tup_upd: (at) => 12_000 * at, autovacuum_count: (at) => at },
      },
      "append-only, frozen and often vacuumed": {
        ...{ ...CURRENT, n_live_tup: appended, n_tup_ins: appended, relallfrozen: 16_390 },
        autovacuum_count: (at) => at >> 1,
      },
      "with a low fillfactor": { ...RELEASED, table_options: "fillfactor=30", relpages: 56_000 },
      "with a fillfactor that the file does not show": { ...PLAIN, reltuples: 1e6, relpages: 33_000, row_width: 100 },
      "of wide rows": { ...RELEASED, row_width: 4200, relpages: 1e6 },
      "of unknown width": { ...RELEASED, row_width: "", relpages: 250_000 },
      "after a reset of the counters": { ...RELEASED, n_live_tup: 3, n_tup_ins: 3 },
      "at a routine age on a busy server": {
        ...RELEASED,
        frozenxid_age: (at) => 2e8 + 1.2e6 * at,
        next_xid: (at) => 1.2e6 * at,
      },
      "at an age that its settings ask for": {
        ...RELEASED,
        frozenxid_age: 9e8,
        server_settings: "autovacuum_freeze_max_age=1000000000",
      },
      "at an age that it came down from before": {
        ...PLAIN,
        frozenxid_age: (at) => (at < 2 ? 5e8 : 5e7 * at),
      },
      "beside short sessions": {
        ...{ ...RELEASED, ...CYCLING, holder_kind: "session", holder_name: (at) => `${at} (app)` },
        ...{ holder_xid_age: 300, holder_seconds: 3 },
      },
      "beside a standby that keeps up": {
        ...RELEASED,
        ...CYCLING,
        holder_kind: "standby",
        holder_name: "s",
        holder_xid_age: 900,
      },
      "with an index that splits leave half full": { ...CURRENT, index_sizes: "7=5000" },
    }),
  )("%s", async (_, columns) => expect(await alarmsOf(columns)).toEqual([]));
});

describe("writes that will stop", () => {
  it("are timed by the xid rate", async () => {
    const [finding] = await alarmsOf({ ...PLAIN, frozenxid_age: (at) => 1.8e9 + 600_000 * at });
    expect(finding).toMatchObject({ kind: "wraparound", severity: "critical", secondsLeft: 33_908 });
    expect(sqlOf(finding)).toEqual(['VACUUM (INDEX_CLEANUP OFF, TRUNCATE OFF) "my_table";']);
  });

  it("are timed by the MultiXact rate, and the nearer stop comes first", async () => {
    const ages = { frozenxid_age: (at) => 1.7e9 + 6000 * at, minmxid_age: (at) => 1.833e9 + 3e6 * at };
    expect(await alarmsOf({ ...PLAIN, ...ages })).toMatchObject([
      { kind: "multixact-wraparound", severity: "critical", secondsLeft: 5690 },
      { kind: "wraparound", severity: "critical" },
    ]);
  });

  it.each([
    [
      "have stopped",
      { frozenxid_age: 2_144_483_648 },
      { secondsLeft: 0, summary: expect.stringContaining("refuses writes") },
    ],
    ["are far off", { frozenxid_age: 6e8 }, { severity: "warning" }],
    [
      "are due to the TOAST table",
      { toast_xid_age: 1.9e9 },
      { details: expect.arrayContaining([expect.stringContaining("TOAST")]) },
    ],
    [
      "are due to another database",
      { server_facts: serverFacts({ oldestXid: { database: "archive", age: 2e9 } }) },
      { isServerWide: true, summary: expect.stringContaining("in the database archive") },
    ],
  ])("%s", async (_, columns, finding) =>
    expect(await alarmsOf({ ...CURRENT, ...columns })).toMatchObject([{ kind: "wraparound", ...finding }]),
  );

  it.each([
    [180_000, ["multixact-wraparound"]],
    [190_000, []],
  ])("come of MultiXact members at a low age, in version %i", async (version, kinds) => {
    const checkpoint = (at) => ({ multixact: 4e7 + 60_000 * at, member: 100 * (4e7 + 60_000 * at) });
    const columns = {
      minmxid_age: (at) => 4e7 + 60_000 * at,
      server_facts: (at) => serverFacts({ checkpoint: checkpoint(at) }),
    };
    const findings = await alarmsOf({ ...CURRENT, ...columns, server_settings: `server_version_num=${version}` });
    expect(findings).toMatchObject(kinds.map((kind) => ({ kind, severity: "critical", secondsLeft: 2410 })));
  });
});

describe("a held horizon", () => {
  it.each([
    ["session", "77 (report)", 3600, "SELECT pg_terminate_backend(77);"],
    ["inactive replication slot", "old", undefined, "SELECT pg_drop_replication_slot('old');"],
    ["prepared transaction", "it's\n\\", 3600, "ROLLBACK PREPARED E'it''s\\n\\\\';"],
  ])("names its %s, and hides what follows from it", async (kind, name, seconds, sql) => {
    const [finding, ...rest] = await alarmsOf({ ...RELEASED, ...PILING, ...held(kind, name, seconds) });
    expect(finding.summary).toContain(`${kind} ${name}`);
    expect(finding.remedies[0]).toMatchObject({ sql, destructive: true });
    expect(rest).toEqual([]);
  });

  it("is not blamed on the short sessions that inherit it", async () => {
    const sessions = { ...held("session", (at) => `${at} (app)`), holder_seconds: 0 };
    const [finding] = await alarmsOf({ ...RELEASED, ...PILING, ...sessions });
    expect(finding.summary).toContain("probably in another database");
    expect(sqlOf(finding)).toEqual([]);
  });

  it.each([
    ["a plain file", { ...PLAIN, ...PILING }],
    ["a file that shows no holder", { ...RELEASED, ...PILING }],
    ["a table at rest", { ...RELEASED, n_dead_tup: 300_000 }],
  ])("shows in vacuums that remove nothing, in %s", async (_, columns) =>
    expect(await kindsOf({ ...columns, autovacuum_count: (at) => at })).toEqual(["held-horizon"]),
  );

  it("is reported after it has ended, and what it left is not blamed on vacuum", async () => {
    const during = (cell) => (at) => (at < 8 ? cell(at) : "");
    const { holder_xid_age, holder_seconds } = held("", "", 0);
    const [finding, ...rest] = await alarmsOf({
      ...{ ...RELEASED, n_tup_upd: (at) => 90_000 * at, n_dead_tup: (at) => 90_000 * at },
      ...{ holder_kind: during(() => "session"), holder_name: during(() => "5 (pg_dump)") },
      ...{ holder_xid_age: during(holder_xid_age), holder_seconds: during(holder_seconds) },
    });
    expect(rest).toEqual([]);
    expect(finding.summary).toBe(
      "A held horizon: session 5 (pg_dump) held it for 7 minutes, and dead tuples reached 630,000.",
    );
  });

  it.each([
    [{ kind: "inactive replication slot", reach: "catalogs", xidAge: 9e5 }, "warning"],
    [{ kind: "inactive replication slot", reach: "catalogs", xidAge: 2000 }, undefined],
    [{ kind: "replication slot", reach: "catalogs", xidAge: 2000 }, undefined],
    [{ kind: "session", reach: "elsewhere", database: "other", xidAge: 9e5, seconds: 9000 }, "notice"],
  ])("of %j leaves this table's tuples alone", async (holder, severity) => {
    const { findings } = await evidenceOf({ ...CURRENT, ...CYCLING, server_facts: serverFacts({ holders: [holder] }) });
    expect(findings).toMatchObject(severity ? [{ kind: "held-horizon", severity, isServerWide: true }] : []);
  });
});

describe("bloat", () => {
  const drained = { n_live_tup: 1000, reltuples: 1000, n_tup_del: 999_000 };
  const toast = {
    toast_live_tup: 8000,
    toast_reltuples: 8000,
    description: description({ toast: { name: "pg_toast_5" } }),
  };

  it("is found in the table and its index, with the rewrite's lock and space", async () => {
    const [table, key] = await alarmsOf({ ...CURRENT, ...drained });
    expect(table.remedies).toMatchObject([
      {
        sql: 'VACUUM (FULL, ANALYZE) "public"."orders";',
        lock: expect.stringContaining("ACCESS EXCLUSIVE"),
        spaceBytes: 20 * 8192,
      },
    ]);
    expect(sqlOf(key)).toEqual(['REINDEX INDEX CONCURRENTLY "public"."orders_pkey";']);
  });

  it.each([
    ["before ANALYZE has seen the deletes", { ...RELEASED, ...drained, reltuples: 1e6 }, ["table-bloat"]],
    ["with more pages than rows, whatever their width", { ...RELEASED, ...drained, row_width: "" }, ["table-bloat"]],
    [
      "by how well the rows once fitted",
      { ...RELEASED, row_width: "", relpages: (at) => 16_400 * (1 + at) },
      ["table-bloat"],
    ],
    ["in an index alone", { ...CURRENT, index_sizes: "7=9000" }, ["index-bloat"]],
    ["in TOAST", { ...CURRENT, ...toast, toast_bytes: 90 * MIB, toast_relpages: 11_520 }, ["toast-bloat"]],
  ])("is found %s", async (_, columns, kinds) => expect(await kindsOf(columns)).toEqual(kinds));

  it("is cured without leaving a large table's visibility map empty", async () => {
    const [table] = await alarmsOf({ ...CURRENT, n_live_tup: 2e5, reltuples: 2e5, n_tup_del: 8e5 });
    expect(sqlOf(table).at(-1)).toBe('VACUUM (INDEX_CLEANUP OFF) "public"."orders";');
  });

  it("is bounded by the types where pg_stats is hidden, and not guessed beyond", async () => {
    const hidden = (type, length) =>
      description({
        hidesStatistics: true,
        indexes: [],
        columns: [[1, "a", type, true, length > 0 ? "p" : "x", length, "i", null, null, null, null]],
      });
    const judge = (type, length = -1) =>
      evidenceOf({
        ...CURRENT,
        relpages: 40_000,
        relallvisible: 40_000,
        table_bytes: 40_000 * 8192,
        row_width: "",
        description: hidden(type, length),
      });
    expect((await judge("integer", 4)).findings[0].summary).toContain("about 34.6 MiB would do");
    expect((await judge("character varying(10)")).findings[0].summary).toContain("at most 73.0 MiB would do");
    expect(await judge("text")).toEqual({
      findings: [],
      unknowns: [expect.stringContaining('GRANT SELECT ON "public"."orders" TO "monitor";')],
    });
  });

  it.each([
    ["widths", { ...RELEASED, n_live_tup: 1e5, reltuples: 1e5, n_tup_del: 9e5, row_width: "" }],
    ["sizes", { ...PLAIN, n_live_tup: (at) => 1e6 - 1e5 * at, n_tup_del: (at) => 1e5 * at }],
  ])("is only suspected in a drained table without %s", async (_, columns) =>
    expect((await evidenceOf(columns)).findings).toMatchObject([
      { kind: "table-bloat", severity: "notice", remedies: [] },
    ]),
  );

  it("goes by the width that the user states", async () => {
    const history = await historyOf(rowsOf({ ...RELEASED, row_width: "", relpages: 90_000 }), {
      given: { rowWidthBytes: 100 },
    });
    expect(weighEvidence(history.facts, history).findings).toMatchObject([{ kind: "table-bloat" }]);
  });

  it("is not judged in an index that is no B-tree", async () => {
    const gin = description({ indexes: [index({ method: "gin", name: "words" })] });
    expect(await evidenceOf({ ...CURRENT, index_sizes: "7=90000", description: gin })).toEqual({
      findings: [],
      unknowns: [expect.stringContaining("not judged in words")],
    });
  });

  it.each([
    [
      "replaced values",
      { toast_tup_del: (at) => 1000 * at, toast_dead_tup: (at) => 1000 * at },
      ["toast-bloat", "toast-growth"],
    ],
    ["new values", { toast_live_tup: (at) => 8000 + 1000 * at }, []],
  ])("tells TOAST that grows by %s", async (_, counters, kinds) => {
    const growing = { toast_bytes: (at) => 8192 * (2000 + 250 * at), toast_relpages: 2000 };
    expect(await kindsOf({ ...CURRENT, ...toast, ...growing, ...counters })).toEqual(kinds);
  });
});

describe("vacuum's pace", () => {
  const rare = { n_tup_upd: (at) => 60 * at, autovacuum_count: (at) => at };
  const stale = { n_ins_since_vacuum: 900_000, table_options: "autovacuum_vacuum_insert_threshold=-1" };

  it.each([
    ["vacuum-behind", "dead tuples pile up", { ...PLAIN, ...PILING }],
    [
      "vacuum-behind",
      "each vacuum comes late",
      { ...RELEASED, n_tup_upd: (at) => 6000 * at, n_dead_tup: (at) => (at < 8 ? 6e5 : 0) },
    ],
    ["worker-wait", "every worker is elsewhere", { ...CURRENT, ...PILING, busy_workers: 3 }],
    [
      "vacuum-behind",
      "one of the busy workers is here",
      { ...CURRENT, ...PILING, busy_workers: 3, vacuuming_seconds: (at) => 60 * at },
    ],
    ["autovacuum-off", "it is off", { ...RELEASED, ...PILING, table_options: "autovacuum_enabled=false" }],
    [
      "over-vacuuming",
      "the trigger is low",
      { ...RELEASED, ...rare, table_options: "autovacuum_vacuum_scale_factor=0" },
    ],
    ["over-vacuuming", "the file does not show why", { ...PLAIN, ...rare }],
    ["stale-visibility-map", "inserts start no vacuum", { ...RELEASED, ...stale }],
    ["stale-visibility-map", "the map shows it", { ...CURRENT, relallvisible: 900 }],
  ])("is %s when %s", async (kind, _, columns) => expect(await kindsOf(columns)).toEqual([kind]));

  it.each([
    [170_000, true],
    [180_000, undefined],
  ])("needs a restart for more workers in version %i: %s", async (version, needsRestart) => {
    const [{ remedies }] = await alarmsOf({
      ...CURRENT,
      ...PILING,
      busy_workers: 3,
      server_settings: `server_version_num=${version}`,
    });
    expect(remedies[0].serverSettings.autovacuum_max_workers).toBe("6");
    expect(remedies[0].needsRestart).toBe(needsRestart);
  });
});

it("reports every finding, worst first", async () => {
  const columns = {
    ...CURRENT,
    ...PILING,
    frozenxid_age: 1.9e9,
    table_bytes: 800 * MIB,
    relpages: 102_400,
    index_sizes: "7=20000",
  };
  expect(await kindsOf(columns)).toEqual(["wraparound", "table-bloat", "index-bloat", "vacuum-behind"]);
});

it.each([
  [{}, []],
  [{ longestTransactionSeconds: 30 }, []],
  [{ longestTransactionSeconds: 7200 }, [{ kind: "held-horizon" }]],
  [{ holder: { name: "a slot", forGood: true }, xidsPerSecond: 1e5 }, [{ severity: "critical", secondsLeft: 21_445 }]],
  [{ settings: { autovacuum_vacuum_scale_factor: 0 } }, [{ kind: "over-vacuuming" }]],
])("judges plain figures with %j", (more, findings) => {
  const figures = { rows: 1e6, updatesPerSecond: 100, indexedUpdateShare: 1, ...more };
  expect(weighEvidence(figures).findings).toMatchObject(findings);
});
