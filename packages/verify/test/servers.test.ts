// One file, so that no test's transactions hold back cleanup in another.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { formatVerification, verifyScript, verifyWorkload } from "@mvcc-lab/verify";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { describeMysql, describePostgres, POSTGRES_URL } from "../../../test/servers.js";
import { BIN, cli, scratchFolder } from "../../../test/support.js";
import { CALL_IN_DISGUISE } from "../src/guard/allowed.js";
import { MYSQL, POSTGRES, scratchesWith, withAccount } from "./support.js";

beforeAll(async () => {
  if (!POSTGRES_URL) return;
  await POSTGRES.ask("create database verify_test", POSTGRES_URL);
  return () => POSTGRES.ask("drop database verify_test with (force)", POSTGRES_URL);
}, 120_000);

const PATIENCE = { timeout: 60_000, interval: 50 };

async function play(server, script, url = server.url) {
  const [{ steps }] = (await verifyScript(script, { [server.option]: url })).comparisons;
  return steps;
}

async function compare(server, workload) {
  const [comparison] = (await verifyWorkload(workload, { [server.option]: server.url })).comparisons;
  return { ...comparison, ...Object.fromEntries(comparison.figures.map((figure) => [figure.name, figure])) };
}

const different = (steps) => steps.filter(({ differences }) => differences.length > 0);

const CHURN = {
  setup: `create table churn (id int primary key, k int, n int, pad varchar(100));
    create index churn_k on churn (k);
    insert into churn select n, n, 0, repeat('p', 80) from generate_series(1, 500) as n;
    vacuum analyze;`,
  clients: [
    {
      connections: 2,
      transactions: 150,
      rate: 300,
      script: "\\set id random(1, 500)\nupdate churn set k = k + :id / 400, n = n + 1 where id = :id;",
    },
  ],
};

for (const server of [POSTGRES, MYSQL]) {
  const flag = [`--${server.option}`, server.url];

  describe.skipIf(!server.url)(`verify --${server.option}`, () => {
    it("sees who waits, until when, and who loses a deadlock", async () => {
      const steps = await play(
        server,
        `create table stock (id int primary key, qty int);
        insert into stock values (1, 5), (2, 8);
        begin; update stock set qty = 0 where id = 1; -- T1
        begin; update stock set qty = 9 where id = 2; -- T2
        update stock set qty = 0 where id = 2; -- T1 waits
        select qty from stock where id = 1; -- T1 is queued
        update stock set qty = 9 where id = 1; -- T2 closes the cycle
        drop table stock; -- T3 never gets its lock`,
      );
      expect(different(steps)).toEqual([]);
      expect(steps.slice(6).map(({ real }) => [real.blocked, real.finishedAt])).toEqual([
        [true, 8],
        [false, 8],
        [false, 8],
        [true, null],
      ]);
      expect(steps[8].real.error.code).toMatch(/^(40P01|1213)$/);
      expect(await scratchesWith(server, "stock")).toEqual([]);
    });

    it("gives each construct of the portable dialect the model's meaning", async () => {
      const steps = await play(server, readFileSync(new URL("dialect.sql", import.meta.url), "utf8"));
      expect(different(steps)).toEqual([]);
      expect(steps.filter(({ real }) => real.error).map(({ line }) => line)).toEqual([17, 18, 27]);
    });

    it.each([
      ["definitions.sql", [19, 25, 26, 39]],
      ["queries.sql", [24]],
      ["locks.sql", [7, 12]],
      ...(server === MYSQL ? [["mysql.sql", [5, 6, 16, 17]]] : [["concurrently.sql", []]]),
    ])(
      "agrees with the model on %s",
      async (file, failing) => {
        const steps = await play(server, readFileSync(new URL(file, import.meta.url), "utf8"));
        expect(different(steps)).toEqual([]);
        expect(steps.filter(({ real }) => real.error).map(({ line }) => line)).toEqual(failing);
      },
      60_000,
    );

    it("exits with 1 on a difference, and stores no password", () => {
      const folder = scratchFolder({ "a.sql": "select 1;\nselect random();" });
      const { status, stdout, stderr } = cli(["verify", "a.sql", ...flag, "--out", "a.json"], { cwd: folder });
      const saved = readFileSync(join(folder, "a.json"), "utf8");
      expect(status).toBe(1);
      expect(stdout).toContain("Steps that differ: 1 of 2");
      expect(JSON.parse(saved)).toMatchObject({ format: 1, kind: "verify", subject: "script", partial: false });
      expect(stdout + stderr + saved).not.toContain(new URL(server.url).password);
    });

    it("does not reach a table of the same name elsewhere", async () => {
      const table = server === POSTGRES ? "public.precious" : "shop.precious";
      if (server === MYSQL) await server.ask("create database shop");
      onTestFinished(() => server.ask(server === MYSQL ? "drop database shop" : `drop table ${table}`));
      await server.ask(`create table ${table} (n int); insert into ${table} values (1)`);
      const url = server === MYSQL ? `${server.url}/shop` : `${server.url}?options=-csearch_path%3Dpublic`;
      const steps = await play(server, "delete from precious; drop table precious;", url);
      expect(steps.map(({ real }) => Boolean(real.error))).toEqual([true, true]);
      expect(await server.ask(`select n from ${table}`)).toEqual([[1]]);
    });

    it.each(["postgres-dump.sql", "mariadb-dump.sql"])(
      "loads %s, and leaves the schemas that it names alone",
      async (file) => {
        await server.ask(
          "create schema shop; create table shop.precious (n int); insert into shop.precious values (1)",
        );
        onTestFinished(() => server.ask(`drop schema shop ${server === POSTGRES ? "cascade" : ""}`));
        const script = `insert into precious (label) values ('new') returning id \\gset
    select count(*) as kept from part join precious on precious.id = precious_id where label = 'it''s' \\gset
    \\if :id = 41 and :kept = 2
      delete from precious where id = 7;
      insert into part values (3, 7);
    \\endif`;
        const schema = fileURLToPath(new URL(file, import.meta.url));
        const { failedTransactions, notes } = await compare(server, { schema, clients: [{ transactions: 1, script }] });
        // Only if the rows, the counter and the foreign key have all arrived.
        expect(failedTransactions).toMatchObject({ model: 1, real: 1 });
        expect(notes.join()).toMatch(/not sent either: .*trigger stamp/);
        expect(notes.join()).toMatch(/failed with error (23503|1452)/);
        expect(await server.ask("select n from shop.precious")).toEqual([[1]]);
        expect(await scratchesWith(server, "precious")).toEqual([]);
        expect(await scratchesWith(server, "part")).toEqual([]);
      },
    );

    it("sends all the rows of a long INSERT", async () => {
      const rows = Array.from({ length: 500 }, (_, n) => `(${n - 9}, 'it''s', null)`);
      const steps = await play(
        server,
        `create table t (n int, s text, b boolean); insert into t values ${rows}; select sum(n), max(s) from t`,
      );
      expect(steps[2].real.rows).toEqual([["120250", "it's"]]);
    });

    it("keeps its advisory locks apart from the application's", async () => {
      const held =
        server === POSTGRES ? "select pg_advisory_lock(42), pg_sleep(2)" : "select get_lock('42', 0), sleep(2)";
      const application = server.ask(held);
      await sleep(300);
      const steps = await play(
        server,
        server === POSTGRES ? "select pg_try_advisory_lock(42)::int" : "select get_lock('42', 0)",
      );
      expect(steps[0].real.rows).toEqual([["1"]]);
      await application;
    });

    it("connects again when a timeout has ended a client's connection", async () => {
      const script =
        "set idle_in_transaction_session_timeout = '1s';\nbegin;\ndelete from idle;\n\\sleep 1500 ms\ncommit;";
      const { failedTransactions } = await compare(server, {
        setup: "create table idle (n int);",
        clients: [{ transactions: 2, script }],
      });
      expect(failedTransactions).toMatchObject({ model: 2, real: 2 });
    });

    it("runs a workload with the model's arrivals and random values", async () => {
      const { transactions, tableBytes, logBytes, latencyP50Us } = await compare(server, CHURN);
      expect(transactions).toMatchObject({ model: 300, real: 300, difference: 0 });
      expect(Math.abs(tableBytes.difference)).toBeLessThan(0.2);
      expect(logBytes.real).toBeGreaterThan(logBytes.model / 2);
      expect(latencyP50Us.basis).toBe("modelled");
      expect(latencyP50Us.real).toBeGreaterThan(0);

      const collisions = await compare(server, {
        setup: "create table drawn (n int primary key);",
        clients: [
          { connections: 2, transactions: 40, script: "\\set n random(1, 60)\ninsert into drawn values (:n);" },
        ],
      });
      expect(collisions.failedTransactions.model).toBeGreaterThan(20);
      expect(collisions.failedTransactions.difference).toBe(0);
    });

    it("compares pages in use, large values, undo, and pages requested and read", async () => {
      const figures = await compare(server, {
        duration: "6s",
        setup: `create table doc (id int primary key, n int, body text);
          insert into doc select n, 0, repeat('d', 300) from generate_series(1, 3000) as n;
          insert into doc select n, 0, (select string_agg(md5(n || ' ' || m), '') from generate_series(1, 300) as m)
            from generate_series(3001, 3020) as n;
          vacuum analyze;`,
        clients: [
          { start: "200ms", transactions: 1, script: "update doc set n = n + 1 where id <= 3000;" },
          // The model makes each of the 128 rollback segments when it is first used.
          { start: "200ms", transactions: 130, script: "update doc set n = n + 1 where id = 3001;" },
          { transactions: 1, script: "begin isolation level repeatable read;\nselect count(*) from doc;\n\\sleep 9 s" },
        ],
      });
      const alike = [
        "tableBytes",
        "largeValueBytes",
        "spaceOnDiskBytes",
        "spaceInUseBytes",
        ...(server === MYSQL ? ["peakUndoBytes", "undoBytes"] : []),
      ];
      for (const name of alike) {
        expect(figures[name].real, name).toBeGreaterThan(0);
        expect(Math.abs(figures[name].model - figures[name].real), name).toBeLessThan(0.1 * figures[name].real);
      }
      expect(figures.pageWriteBytes.real).not.toBeNull();
      expect(figures.pageReadBytes.real).toBeLessThan(1_000_000);
    });

    it("gives a client script pgbench's variables, 64 bits, and one transaction for joined statements", async () => {
      const script = `\\set k hash(:scale, :random_seed)
        insert into keyed values (:k) \\; select n as found from keyed where n = :k \\; select 1 as found where false \\aset
        \\set checked 1 / case when :found - 1 = :k - 1 then 1 else 0 end
        delete from keyed \\; insert into keyed values (1), (1);`;
      const count = "select count(*) as n from keyed \\gset\n\\set checked 1 / :n";
      const { transactions, failedTransactions } = await compare(server, {
        setup: "create table keyed (n bigint primary key);",
        clients: [
          { transactions: 1, script },
          { start: "2s", transactions: 1, script: count },
        ],
      });
      expect([transactions.real, failedTransactions.real]).toEqual([1, 1]);
    });

    it("retries a transaction that loses a deadlock", async () => {
      const script = `\\set other 1 - :client_id
        begin;
        update pair set n = n + 1 where id = :client_id;
        \\sleep 1 s
        select count(*) from pair \\gset
        \\if :count = 2
          update pair set n = n + 1 where id = :other;
        \\endif
        commit;`;
      const { transactions, retries } = await compare(server, {
        setup: "create table pair (id int primary key, n int); insert into pair values (0, 0), (1, 0);",
        clients: [{ connections: 2, transactions: 1, script }],
      });
      expect(transactions.real).toBe(2);
      expect(retries.real).toBeGreaterThan(0);
    });

    it("drops its tables on Ctrl-C, while a statement holds their locks", async () => {
      const nap = "begin; insert into napping values (1); select pg_sleep(600);";
      const folder = scratchFolder({ "nap.sql": `create table napping (n int); ${nap}` });
      const child = spawn(process.execPath, [BIN, "verify", "nap.sql", ...flag], { cwd: folder });
      await vi.waitFor(async () => expect(await scratchesWith(server, "napping")).toHaveLength(1), PATIENCE);
      child.kill("SIGINT");
      child.kill("SIGINT");
      expect(await once(child, "exit")).toEqual([130, null]);
      expect(await scratchesWith(server, "napping")).toEqual([]);
    });

    it("drops its tables when the server ends all its connections", async () => {
      const workload = {
        duration: "10min",
        setup: "create table cut (n int);",
        clients: [{ rate: 0.1, script: "select 1;" }],
      };
      const cutAll = async () => {
        if (server === POSTGRES)
          return server.ask(
            "select pg_terminate_backend(pid) from pg_stat_activity where datname = 'verify_test' and application_name like 'mvcc%'",
          );
        const ids = await server.ask(
          "select id from information_schema.processlist where user = 'lab' and id <> connection_id()",
        );
        await server.ask(ids.map(([id]) => `kill ${id}`).join(";"));
      };
      const onProgress = (message) => message.includes("running for") && cutAll();
      await expect(verifyWorkload(workload, { [server.option]: server.url, onProgress })).rejects.toThrow(
        / at 127.0.0.1:/,
      );
      expect(await scratchesWith(server, "cut")).toEqual([]);
    });

    it("explains a wrong password and a missing privilege", async () => {
      const account = server === POSTGRES ? "user guest password" : "user guest identified by";
      await server.ask(`create ${account} 'open sesame'`);
      onTestFinished(() => server.ask("drop user guest"));
      const attempt = (password) => play(server, "select 1", withAccount(server.url, "guest", password));
      await expect(attempt("wrong")).rejects.toThrow(/password in the URL/);
      await expect(attempt("open sesame")).rejects.toThrow(/denied.*grant the missing privilege/);
    });
  });
}

describePostgres("on PostgreSQL", () => {
  it("compares transaction ids by order of appearance, and takes its extension away again", async () => {
    const steps = await play(
      POSTGRES,
      `create table t (id int primary key, n int) with (fillfactor = 50);
      insert into t values (1, 0);
      begin; update t set n = 1; select txid_current() as me; -- T1
      select xmin, xmax, ctid from t;
      select lp, t_xmin, t_xmax, t_ctid from heap_page_items(get_raw_page('t', 0));
      select relname, n_tup_ins from pg_stat_user_tables;`,
    );
    expect(different(steps)).toEqual([]);
    expect(steps[4].model.rows).not.toEqual(steps[4].real.rows);
    expect(await POSTGRES.ask("select from pg_extension where extname = 'pageinspect'")).toEqual([]);
  });

  it("plays cursors, deferred keys and transaction-level advisory locks", async () => {
    const steps = await play(
      POSTGRES,
      `create table t (id int primary key, up int references t deferrable initially deferred);
    begin; insert into t values (1, 2); insert into t values (2, null); commit;
    begin; declare c cursor for select id from t order by id; select pg_advisory_xact_lock(1); -- T1
    delete from t;
    select pg_advisory_xact_lock_shared(1); -- T2
    move 1 from c; fetch all from c; close c; notify jobs, 'x'; commit; -- T1`,
    );
    expect(different(steps)).toEqual([]);
    expect(steps.find(({ sql }) => sql.startsWith("fetch")).real.rows).toEqual([["2"]]);
  });

  it("uses an extension where it is installed, and vacuums no table but its own", async () => {
    await POSTGRES.ask("create schema shop; create extension pgstattuple schema shop; create table shop.t (n int)");
    onTestFinished(() => POSTGRES.ask("drop schema shop cascade"));
    const script =
      "vacuum; create table t (n int); vacuum; select tuple_count from pgstattuple('t'); select vacuum_count from pg_stat_user_tables";
    const steps = await play(POSTGRES, script);
    expect(steps.slice(-2).map(({ real }) => real.rows)).toEqual([[["0"]], [["1"]]]);
    expect(await POSTGRES.ask("select vacuum_count from pg_stat_user_tables where schemaname = 'shop'")).toEqual([
      ["0"],
    ]);
  });

  it("explains an extension that the role may not create", async () => {
    await POSTGRES.ask("create user builder password 'b'; grant create on database verify_test to builder");
    onTestFinished(() => POSTGRES.ask("drop owned by builder; drop user builder"));
    const url = withAccount(POSTGRES.url, "builder", "b");
    await expect(play(POSTGRES, "select pgstattuple('t')", url)).rejects.toThrow(/create extension "pgstattuple"/);
    expect(different(await play(POSTGRES, "create table t (n int); select * from t", url))).toEqual([]);
  });

  it("gives the model the server's settings, and a workload's to tables and sessions alone", async () => {
    const heap = { autovacuum_naptime: "1h", autovacuum_vacuum_threshold: 100_000, synchronous_commit: "off" };
    const { settings, notes, hotShare, deadVersions } = await compare(POSTGRES, { ...CHURN, settings: { heap } });
    expect(settings).toEqual({
      autovacuum_naptime: "1s",
      autovacuum_vacuum_threshold: "100000",
      synchronous_commit: "off",
    });
    expect(notes).toContain("autovacuum_naptime = 1h would be a server-wide change, so both ran with 1s.");
    expect(Math.abs(hotShare.model - hotShare.real)).toBeLessThan(0.15);
    expect(deadVersions.real).toBeGreaterThan(0);
  });

  it("lets a READ COMMITTED client that sleeps hold no snapshot", async () => {
    const script = "begin;\nselect count(*) from napped;\n\\sleep 2 s\ncommit;";
    const run = compare(POSTGRES, { setup: "create table napped (n int);", clients: [{ transactions: 1, script }] });
    const idlers = `select backend_xmin from pg_stat_activity where datname = 'verify_test'
      and state = 'idle in transaction' and state_change < now() - interval '0.5 s'`;
    await vi.waitFor(async () => expect(await POSTGRES.ask(idlers)).toEqual([[null]]), {
      ...PATIENCE,
      timeout: 20_000,
    });
    await run;
  });

  it("knows every built-in function with an effect that could pass for a column", async () => {
    const functions = await POSTGRES.ask(`select distinct proname from pg_proc
      where pronamespace = 'pg_catalog'::regnamespace and provolatile = 'v' and pronargs > 0
        and pronargs - pronargdefaults <= 1 and proargtypes[0] <> 'internal'::regtype`);
    const unknown = functions.flat().filter((name) => !CALL_IN_DISGUISE.test(name));
    expect(unknown.sort()).toEqual(["array_shuffle", "random_normal", "txid_status", "uuidv7"]);
  });
});

describeMysql("on MariaDB", () => {
  it("keeps an unsigned counter, and where it starts", async () => {
    const steps = await play(
      MYSQL,
      `create table slip (id bigint unsigned not null auto_increment primary key, v int) engine=InnoDB auto_increment=10;
      insert into slip (v) values (1);
      select id from slip;`,
    );
    expect([different(steps), steps[2].real.rows]).toEqual([[], [["10"]]]);
  });

  it("holds purge back until a script says VACUUM", async () => {
    const history = "select count from information_schema.innodb_metrics where name = 'trx_rseg_history_len';";
    const script = `create table t (id int primary key, n int); insert into t values (1, 0); vacuum;
      update t set n = 1; update t set n = 2; select sleep(1.2); ${history} vacuum; ${history}`;
    const steps = await play(MYSQL, script);
    expect([steps.at(-3).real.rows, steps.at(-1).real.rows]).toEqual([[["2"]], [["0"]]]);
    expect(different(steps)).toEqual([]);
  });

  it("shows the history list growing behind a reader, and says what the server does not tell", async () => {
    const reader = { transactions: 1, script: "begin; select count(*) from churn;\n\\sleep 1 h\ncommit;" };
    const clients = [reader, { ...CHURN.clients[0], start: "1s", transactions: 20 }];
    const result = await verifyWorkload({ ...CHURN, duration: "3s", clients }, { mysql: MYSQL.url });
    const history = result.comparisons[0].figures.find(({ name }) => name === "historyLength");
    expect(history.model).toBe(40);
    expect(history.real).toBeGreaterThanOrEqual(40);
    expect(formatVerification(result)).toMatch(/dead versions +\d+ +not told\n/);
  });
});
