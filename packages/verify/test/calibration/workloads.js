// Each leans on another unit of work, so that the prices can be told apart. None is a built-in workload or a recording.
const ROWS = 20_000;
export const EMPTY_STATEMENTS = 20_000;

const setup = `
  create table part (id int primary key, bin int, qty int, label varchar(1000));
  create index part_bin on part (bin);
  insert into part select n, n * 613 % ${ROWS}, n % 97, repeat('l', 40) from generate_series(1, ${ROWS}) as n;
  create table note (id serial primary key, body varchar(1000));
  vacuum analyze part;`;

const pick = `\\set id random(1, ${ROWS - 1000})\n`;
const pointRead = `${pick}select qty from part where id = :id;\n`;
const pointUpdate = `${pick}update part set qty = qty + 1 where id = :id;\n`;
const range = (rows) => `between :id and :id + ${rows - 1}`;
const repeated = (transactions, script) => ({ setup, clients: [{ transactions, script }] });

/** Rests at the end, so that the cleanup of what it wrote is counted too. */
const writing = (transactions, script) => ({
  ...repeated(transactions, `${script}\n\\set done :done + 1\n\\if :done = ${transactions}\n\\sleep 1200 ms\n\\endif`),
  variables: { done: 0 },
});

const holder = (meanwhile) => ({
  transactions: 1,
  script: `begin isolation level repeatable read;\n${pointRead}${meanwhile}commit;`,
});

/** One change, which a snapshot keeps from being cleaned up for as long as the reads go on. */
const behindHolder = (change, transactions, script) => ({
  setup,
  clients: [
    holder("\\sleep 2 s\n"),
    { start: "100ms", transactions: 1, script: change },
    { start: "400ms", transactions, script },
  ],
});
const firstRow = (locking) => `select qty from part order by id limit 1 ${locking};`;

export const WORKLOADS = {
  "empty statement": repeated(EMPTY_STATEMENTS, "select 1;"),
  "point read": repeated(15_000, pointRead),
  "ten reads in a transaction": repeated(1500, `begin;\n${pointRead.repeat(10)}commit;`),
  "table scan": repeated(400, "select sum(qty) from part;"),
  "scan that finds nothing": repeated(400, "select id from part where qty < 0;"),
  "scan and sort": repeated(100, "select id from part order by qty, id limit 1 offset 10000;"),
  "scan for the first ten": repeated(300, "select id from part order by qty, id limit 10;"),
  "covered range": repeated(3000, `${pick}select count(*) from part where bin ${range(1000)};`),
  "secondary range": repeated(1500, `${pick}select sum(qty) from part where bin ${range(1000)};`),
  "locking range": repeated(
    1500,
    `${pick}select id from part where id ${range(1000)} order by qty limit 1 for update;`,
  ),
  "one-row update": writing(10_000, pointUpdate),
  "ten updates in a transaction": writing(1000, `begin;\n${pointUpdate.repeat(10)}commit;`),
  "one-row insert": writing(10_000, "insert into note (body) values ('n');"),
  "range update": writing(1000, `${pick}update part set qty = qty + 1 where id ${range(200)};`),
  "indexed range update": writing(500, `${pick}update part set bin = bin + 1 where id ${range(200)};`),
  "narrow inserts": writing(2000, "insert into note (body) select 'n' from part where id <= 100;"),
  "wide inserts": writing(700, "insert into note (body) select repeat('n', 900) from part where id <= 100;"),
  "old snapshot": {
    setup,
    clients: [
      { start: "100ms", transactions: 10, script: "update part set qty = qty + 1 where id <= 2000;" },
      holder(`\\sleep 800 ms\n${"select sum(qty) from part where id <= 2000;\n".repeat(300)}`),
    ],
  },
  "deleted rows in the way": behindHolder("delete from part where id <= 5000;", 2000, firstRow("")),
  "deleted rows in a locking read's way": behindHolder(
    "delete from part where id <= 5000;",
    1000,
    firstRow("for update"),
  ),
  "old versions in the way": behindHolder(
    "update part set qty = qty + 1 where id <= 100;\n".repeat(50),
    2000,
    "select sum(qty) from part where id <= 100;",
  ),
};
