// The workloads that judge the fit. None of them takes part in it. Each has one busy client, since it and the server
// then have a core each.
import { BUILT_IN_ENGINES, loadWorkload } from "@mvcc-lab/lab/toolkit";

const duration = "3s";

function backToBack(name, variables) {
  const { setup, clients, ...loaded } = loadWorkload(name, BUILT_IN_ENGINES, { variables }).definition;
  return { duration, setup, variables: loaded.variables, clients: [{ script: clients[0].script }] };
}

export const BACK_TO_BACK = {
  "hot-updates": backToBack("hot-updates", { rows: 30_000 }),
  "indexed-updates": backToBack("indexed-updates", { rows: 20_000 }),
  "oltp-read-write": backToBack("oltp-read-write", { rows: 20_000 }),
  tpcb: backToBack("tpcb"),
  tpcc: backToBack("tpcc", { warehouses: 1, items: 5000, customers: 90 }),
};

const accounts = (rows) => `
  create table account (id int primary key, branch int, balance int, filler varchar(100));
  create index account_branch on account (branch);
  insert into account select n, n % 10, 0, repeat('f', 80) from generate_series(1, ${rows}) as n;
  vacuum analyze account;`;
const pay = (rows) => `\\set id random(1, ${rows})\nupdate account set balance = balance + 1 where id = :id;\n`;

const WRITERS = {
  "updates of 20,000 rows": [accounts(20_000), pay(20_000)],
  "updates of 20 rows": [accounts(20), pay(20)],
  "updates and sums of 200 rows": [accounts(200), `${pay(200)}select sum(balance) from account;`],
  "a queue": [
    `${accounts(1)} create table job (id serial primary key, payload varchar(200));`,
    `insert into job (payload) values (repeat('j', 120));
     begin isolation level read committed;
     select id from job order by id limit 1 for update skip locked \\gset
     delete from job where id = :id;
     commit;`,
  ],
};

const reader = {
  script: "begin isolation level repeatable read;\nselect 1 from account where id = 1;\n\\sleep 60 s\ncommit;",
};

/** Each writer alone, and behind a reader that holds its snapshot throughout. */
export const LONG_READER = Object.entries(WRITERS).map(([name, [setup, script]]) => ({
  name,
  alone: { duration, setup, clients: [{ script }] },
  behind: { duration, setup, clients: [reader, { script }] },
}));
