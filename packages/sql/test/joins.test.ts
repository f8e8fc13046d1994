import { Random } from "@mvcc-lab/core";
import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play, query } from "../../../test/support.js";
import { drawStatements, INDEXES, TABLES } from "./random-queries.js";

const SCHEMA = `
  create table queue (id int primary key, name text, weight int);
  create table job (id int primary key, queue int, state text, priority int, owner text, args jsonb);
  create index job_ready on job (priority desc, id) where state = 'ready';
  create index job_owner on job (lower(owner));
  create index job_user on job ((args ->> 'user'::text));
  create view named_job as select job.*, name from job join queue on queue.id = job.queue;
  insert into queue values (1, 'mail', 1), (2, 'sms', 10);
  insert into job select n, 1 + n % 2, 'ready', n % 3, 'O' || n, '{}' from generate_series(1, 6) as n;`;

const planOf = async (engine, sql) => (await query(engine, `${SCHEMA} explain ${sql};`)).map(([line]) => line);
const scansOf = async (engine, sql) =>
  (await planOf(engine, sql)).flatMap((line) => /Scan (?:using (\w+)|on (\w+))/.exec(line)?.slice(1).join("") ?? []);

describe.each(ENGINES)("on %s", (engine) => {
  test.each([
    ["select * from queue join job on queue.id = job.queue", "job queue_pkey"],
    ["select * from queue, job where queue.id = job.queue and job.id = 3", "job_pkey queue_pkey"],
    ["select * from queue left join job on queue.id = job.queue", "queue job"],
    ["select * from queue left join job on queue.id = job.queue where job.id = 3", "job_pkey queue_pkey"],
    ["select * from named_job where id = 3", "job_pkey queue_pkey"],
    ["with every as (select * from job) select * from every where id = 3", "job_pkey"],
    ["with every as materialized (select * from job) select * from every where id = 3", "job"],
    ["select id from job where state = 'ready' order by priority desc, id limit 1", "job_ready"],
    ["select id from job where lower(owner) = 'o1'", "job_owner"],
    ["select id from job where args ->> 'user' = '7'", "job_user"],
    ["select id from job where args ->> 'team' = '7'", "job"],
    ["select id from job force index (job_owner) where id = 1 and lower(owner) = 'o1'", "job_owner"],
    ["select id from job ignore index (primary) where id = 1", "job"],
  ])("%s reads %s", async (sql, scans) => {
    expect((await scansOf(engine, sql)).join(" ")).toBe(scans);
  });

  test("EXPLAIN shows a claim's whole plan", async () => {
    const next = "select id from job where state = 'ready' order by priority desc, id limit 1 for update skip locked";
    const sql = `with next as (${next}) update job set state = 'running' from next where job.id = next.id`;
    expect(await planOf(engine, sql)).toEqual([
      "Update on job",
      "-> Nested Loop",
      "    -> Scan of WITH query next",
      "    -> Index Scan using job_pkey on job (id =)",
      "-> WITH next",
      "    -> Limit",
      "        -> Lock job for update",
      `            -> Index Scan using job_ready on job${engine === "undo" ? " (state =)" : ""}`,
    ]);
  });

  test("statements that share a plan use a partial index only for the values that it holds", async () => {
    const count = (state) => `select count(*) from job where state = '${state}';`;
    const steps = await play(
      engine,
      `${SCHEMA} update job set state = 'done' where id = 1; ${["ready", "ready", "done", "ready", "done"].map(count).join("")}`,
    );
    expect(steps.slice(-5).map(({ rows }) => rows[0][0])).toEqual(["5", "5", "1", "5", "1"]);
  });

  test.each([
    "select count(*) from a join b on a.v = b.v",
    "select count(*) from a left join b on a.v + 1 = b.v + 1",
    "select count(*) from a where exists (select from b where b.v = a.v)",
    "select count(*) from a left join b on a.v = b.v join b c on c.v = b.v",
    "select count(*) from a join (select v, count(*) from b group by v) g using (v)",
  ])("%s does work in step with the rows, with no index", async (sql) => {
    const { database, play } = await openDatabase(engine);
    play("create table a as select n as v from generate_series(1, 1000) as n; create table b as select * from a;");
    const before = database.readMetrics().rowsRead;
    expect(play(`${sql};`)[0].rows).toEqual([["1000"]]);
    expect(database.readMetrics().rowsRead - before).toBeLessThanOrEqual(3000);
  });

  test("a filter waits for a lock, and repeats no call when it goes on", async () => {
    const steps = await play(
      engine,
      `${SCHEMA} create sequence ticket;
      begin; update queue set weight = 20 where id = 2; -- T1
      update job set priority = 9 where nextval('ticket') > 0 and id < 4 and nextval('ticket') + (select weight from queue where id = job.queue for share) > 20; -- T2
      commit; -- T1
      select currval('ticket'); -- T2`,
    );
    expect(steps.at(-3)).toMatchObject({ blocked: true, count: 2 });
    expect(Number(steps.at(-1).rows[0][0])).toBeLessThanOrEqual(7);
  });

  test("REPLACE counts each row that it deletes", async () => {
    const steps = await play(
      engine,
      `create table login (id int primary key, name varchar(9), unique key (name));
      create table note (id int primary key, v int);
      replace into note values (1, 1); replace into note values (1, 2);
      insert into login values (1, 'a'), (2, 'b'); replace into login values (1, 'b');
      select * from login, note;`,
    );
    expect(steps.slice(2).map((step) => step.count ?? step.rows)).toEqual([1, 2, 2, 3, [["1", "b", "1", "2"]]]);
  });
});

test.each([1, 2, 3])(
  "random statements give the same answers on either engine, with indexes or none (%i)",
  async (seed) => {
    const statements = drawStatements(new Random(seed, "queries"), 40);
    const answers = async (engine, indexes) => {
      const steps = await play(engine, [...TABLES, ...indexes, ...statements].join("\n"));
      expect(steps.filter((step) => step.error)).toEqual([]);
      return steps.slice(-statements.length).map(({ sql, rows, count }) => [sql, rows ?? count]);
    };
    const plain = await answers("heap", []);
    for (const engine of ENGINES) expect(await answers(engine, INDEXES)).toEqual(plain);
  },
);
