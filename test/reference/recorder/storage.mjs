// Long seeded scripts that end by measuring sizes, dead versions and log volume.
import { dice } from "./random.mjs";
import { TABLE_SCENARIOS } from "./tables.mjs";

function open(engine, { rows, pad, fillfactor, indexed }) {
  const log =
    engine === "heap"
      ? "select pg_current_wal_insert_lsn() - '0/0'::pg_lsn"
      : "select variable_value from information_schema.global_status where variable_name = 'INNODB_LSN_CURRENT'";
  const indexes = indexed ? ["t_pkey", "t_k"] : ["t_pkey"];
  const lines = [
    `create table t (id int primary key, k int, v int, pad varchar(400))${fillfactor ? ` with (fillfactor = ${fillfactor})` : ""};`,
    ...(indexed ? ["create index t_k on t (k);"] : []),
    `insert into t select n, n * 7919 % ${indexed || 1}, 0, repeat('p', ${pad}) from generate_series(1, ${rows}) as n;`,
    "vacuum t;",
    `${log}; -- mark`,
  ];
  const leaves = (index) =>
    `select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = '${index}' and stat_name = 'n_leaf_pages'`;
  const measure = (when) => {
    const figure = (sql, name, rule) => lines.push(`${sql}; -- ${name} ${when}: ${rule}`);
    if (engine === "heap") {
      figure("select pg_relation_size('t')", "table bytes", "within 2%");
      for (const index of indexes) figure(`select pg_relation_size('${index}')`, `${index} bytes`, "within 5%");
      figure("select n_tup_hot_upd from pg_stat_user_tables where relname = 't'", "HOT updates", "within 2%");
      figure("select dead_tuple_count from pgstattuple('t')", "dead tuples", "within 5%");
      figure(log, "log bytes", "growth within 10%");
    } else {
      figure(log, "log bytes", "growth within 25%");
      figure(leaves("PRIMARY"), "clustered leaves", "within 5%");
      if (indexed) figure(leaves("t_k"), "t_k leaves", "within 10%");
    }
    figure("select count(*) + sum(v) + sum(k) from t", "checksum", "within 0%");
  };
  const repeat = (times, statement) => {
    for (let i = 0; i < times; i++) lines.push(`${statement(i)};`);
  };
  return { lines, measure, repeat };
}

const SCENARIOS = {
  "hot-updates"(engine, { int, pick }) {
    const rows = int(8000, 12000);
    const s = open(engine, { rows, pad: int(60, 160), fillfactor: pick([70, 80, 90]) });
    s.repeat(30000, () => `update t set v = v + 1 where id = ${int(1, rows)}`);
    s.measure("at the end");
    return s;
  },
  "full-pages"(engine, { int }) {
    const rows = int(8000, 12000);
    const s = open(engine, { rows, pad: int(60, 160), indexed: 100 });
    s.repeat(30000, () => `update t set v = v + 1 where id = ${int(1, rows)}`);
    s.measure("at the end");
    return s;
  },
  "indexed-updates"(engine, { int }) {
    const rows = int(15000, 20000);
    const s = open(engine, { rows, pad: int(40, 120), indexed: 100000 });
    for (let round = 0; round < 4; round++) {
      s.repeat(8000, () => `update t set k = ${int(1, 100000)} where id = ${int(1, rows)}`);
      if (round === 3) s.measure("before the last cleanup");
      s.lines.push("vacuum t;");
    }
    return s;
  },
  "long-reader"(engine, { int }) {
    const rows = int(8000, 12000);
    const s = open(engine, { rows, pad: int(60, 160), indexed: 1000 });
    s.lines.push("begin isolation level repeatable read; -- T1", "select count(*) from t; -- T1");
    s.repeat(25000, () => `update t set v = v + 1 where id = ${int(1, rows)}`);
    s.lines.push("vacuum t;");
    s.measure("while it reads");
    s.lines.push("commit; -- T1", "vacuum t;");
    s.repeat(10000, () => `update t set v = v + 1 where id = ${int(1, rows)}`);
    s.measure("after it left");
    return s;
  },
  queue(engine, { int }) {
    const rows = int(15000, 20000);
    const s = open(engine, { rows, pad: int(80, 200) });
    const pad = int(80, 200);
    for (let round = 0, head = 1; round < 4; round++) {
      s.repeat(
        5000,
        () => `insert into t values (${rows + head}, 0, 1, repeat('q', ${pad})); delete from t where id = ${head++}`,
      );
      if (round === 3) s.measure("before the last cleanup");
      s.lines.push("vacuum t;");
    }
    return s;
  },
  "growing-rows"(engine, { int }) {
    const rows = int(8000, 12000);
    const s = open(engine, { rows, pad: 20 });
    s.repeat(20000, () => `update t set v = v + 1, pad = repeat('g', ${int(20, 380)}) where id = ${int(1, rows)}`);
    s.measure("at the end");
    return s;
  },
  "random-inserts"(engine, { int }) {
    const s = open(engine, { rows: 1, pad: 10, indexed: 1 });
    const [pad, step] = [int(40, 120), 2 * int(100000, 400000) + 1];
    s.repeat(
      30000,
      (i) => `insert into t values (${2 + ((i * step) % 2 ** 20)}, ${int(1, 500)}, 1, repeat('r', ${pad}))`,
    );
    s.measure("at the end");
    return s;
  },
};

export const storageScenarios = Object.keys(SCENARIOS);
export const storageScript = (name, engine, seed) =>
  `${(SCENARIOS[name] ?? TABLE_SCENARIOS[name])(engine, dice(seed)).lines.join("\n")}\n`;
