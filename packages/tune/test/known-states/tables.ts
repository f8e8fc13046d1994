// Tables in known states. `round(n)` is what is written between two visits of autovacuum, so no state depends on the clock.

/** Each statement in a transaction of its own, `count` times, with `i` counting. */
const each = (count, statement) => `do $$ begin for i in 1..${count} loop ${statement}; commit; end loop; end $$`;
const anyOf = (rows) => `(select 1 + floor(random() * ${rows})::int)`;
const series = (from, count) => `generate_series(${from} + 1, ${from} + ${count}) as n`;

/** The oldest rows go as new ones come. */
const rolling = (table, rows, count) => (round) =>
  `insert into ${table} select n, n, 0 from ${series(rows + round * count, count)};
   delete from ${table} where id between ${round * count + 1} and ${(round + 1) * count}`;

const narrow = (table, rows, options = "fillfactor = 100") => `
  create table ${table} (id bigint primary key, stamp bigint, n int) with (${options});
  insert into ${table} select n, n, 0 from ${series(0, rows)};`;

export const TABLES = {
  countries: { verdict: "fine", setup: narrow("countries", 5000) },
  accounts: {
    verdict: "fine",
    setup: narrow("accounts", 5000, "fillfactor = 80"),
    round: () => each(100, `update accounts set n = n + 1 where id = ${anyOf(5000)}`),
  },
  events: {
    verdict: "fine",
    setup: narrow("events", 20_000),
    round: (round) => each(100, `insert into events values (${20_000 + 100 * round} + i, i, 0)`),
  },
  outbox: { verdict: "fine", setup: narrow("outbox", 2000), round: rolling("outbox", 2000, 50) },
  /** The default trigger lets a fifth of it die. */
  orders: { verdict: "change", setup: narrow("orders", 120_000), round: rolling("orders", 120_000, 1500) },
  sessions: {
    verdict: "change",
    finding: "autovacuum-off",
    setup: narrow("sessions", 20_000, "autovacuum_enabled = off"),
    round: rolling("sessions", 20_000, 400),
  },
  /** Its heartbeat is indexed. */
  workers: {
    verdict: "indexed-column",
    setup: `${narrow("workers", 2000)} create index workers_stamp on workers (stamp);`,
    round: (round) => each(500, `update workers set stamp = ${10_000 + 500 * round} + i where id = ${anyOf(2000)}`),
  },
  drained: {
    verdict: "bloated",
    finding: "table-bloat",
    setup: `create table drained (id bigint primary key, note text);
      insert into drained select n, repeat('x', 400) from ${series(0, 100_000)};
      delete from drained where id % 100 <> 0;`,
  },
  /** Vacuum cuts the deleted rows off the heap's end, but their keys were all over the index. */
  tokens: {
    verdict: "bloated",
    finding: "index-bloat",
    setup: `create table tokens (id int, token uuid primary key);
      insert into tokens select n, md5(n::text)::uuid from ${series(0, 500_000)};
      delete from tokens where id > 20000;`,
  },
  documents: {
    verdict: "bloated",
    finding: "toast-growth",
    setup: `create table documents (id int primary key, body text) with (toast.autovacuum_enabled = off);
      alter table documents alter body set storage external;
      insert into documents select n, repeat(md5(n::text), 1000) from ${series(0, 200)};`,
    round: () => each(50, `update documents set body = repeat(md5(random()::text), 1000) where id = ${anyOf(200)}`),
  },
  /** Written only while another database holds the horizon. */
  ledger: {
    verdict: "held-horizon",
    finding: "held-horizon",
    setup: narrow("ledger", 2000),
    round: () => each(2000, `update ledger set n = n + 1 where id = ${anyOf(2000)}`),
  },
};
