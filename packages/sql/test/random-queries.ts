/** Random statements over three small tables, which the PostgreSQL dialect and the lab both take. */

export const TABLES = ["a", "b", "c"].map((name) => `create table ${name} (id int primary key, x int, y int, s text);`);

export const INDEXES = [
  "create index on a (x, y desc);",
  "create index on a (y) where x = 1;",
  "create index on b (x desc) include (y);",
  "create index on b ((x + y));",
  "create index on b (id) where y is not null;",
  "create index on c (lower(s), id);",
  "create index on c (y, x) where x in (1, 2) and y > 0;",
];

export function drawStatements(random, count) {
  const int = (low, high) => random.integer(low, high);
  const pick = (choices) => choices[int(0, choices.length - 1)];
  const cell = () => (int(0, 5) === 0 ? "null" : int(0, 3));
  const column = (names) => `${pick(names)}.${pick(["id", "x", "x", "y"])}`;
  let aliases = 0;

  function condition(names, depth = 0) {
    const name = pick(names);
    const simple = [
      () => `${column(names)} = ${column(names)}`,
      () => `${name}.x = ${int(0, 2)}`,
      () => `${column(names)} ${pick(["<", "<=", ">", ">=", "<>"])} ${pick([int(0, 3), column(names)])}`,
      () => `${column(names)} is ${pick(["", "not "])}null`,
      () => `${column(names)} in (${int(0, 2)}, ${int(1, 3)})`,
      () => `${name}.x + ${name}.y = ${pick([int(0, 4), column(names)])}`,
      () => `lower(${name}.s) = '${pick(["p", "q"])}'`,
      () => `(${name}.x, ${name}.y) ${pick([">", "<=", "="])} (${int(0, 3)}, ${int(0, 3)})`,
      () => `(${name}.x, ${name}.y) in ((1, ${int(0, 3)}), (${int(0, 3)}, 2))`,
    ];
    const inner = `s${aliases++}`;
    const from = () => `from ${pick(["a", "b", "c"])} ${inner} where ${condition([inner, ...names], depth + 1)}`;
    const nested = [
      () => `(${condition(names, depth + 1)} or ${condition(names, depth + 1)})`,
      () => `${pick(["", "not "])}exists (select ${from()} and ${inner}.x = ${column(names)})`,
      () => `${column(names)} = (select max(${inner}.y) ${from()})`,
      () => `(${name}.x, ${name}.y) ${pick(["", "not "])}in (select ${inner}.y, ${inner}.x ${from()})`,
    ];
    return pick(depth < 2 ? [...simple, ...nested] : simple)();
  }

  function source() {
    const table = pick(["a", "b", "c"]);
    const derived = [
      `(select * from ${table} where ${condition([table], 2)})`,
      `(select id, x + 1 as x, y, s from ${table})`,
      `(select * from ${table} order by id limit 4)`,
      `(select id, x, y, s from a union select id, y, x, s from ${table})`,
    ];
    return int(0, 2) === 0 ? pick(derived) : table;
  }

  function query() {
    const names = ["p"];
    let from = `${source()} p`;
    for (const name of ["q", "r", "t"].slice(0, int(0, 3))) {
      const equality = `${column([name])} = ${column(names)}`;
      names.push(name);
      const on = pick([equality, equality, `${equality} and ${condition(names)}`, condition(names)]);
      from += ` ${pick(["join", "join", "left join", "left join", "right join"])} ${source()} ${name} on ${on}`;
    }
    const where = Array.from({ length: int(0, 2) }, () => condition(names)).join(" and ") || "true";
    const outputs = [column(names), column(names), ...names.map((name) => `${name}.id`)].slice(0, pick([2, 9]));
    const order = outputs.map((each) => `${each} ${pick(["asc", "desc"])} nulls ${pick(["first", "last"])}`);
    return `select ${outputs} from ${from} where ${where} order by ${order}${pick(["", " limit 3"])};`;
  }

  function write() {
    const [table, other] = [pick(["a", "b", "c"]), source()];
    const where = `where ${column(["p"])} = ${column(["q"])} and ${condition(["p", "q"])}`;
    const statement = pick([
      `update ${table} p set x = (p.x + 1) % 4 from ${other} q ${where};`,
      `update ${table} p set y = (select count(*) % 4 from ${other} q ${where}) where ${condition(["p"])};`,
      `delete from ${table} p using ${other} q ${where} and p.id % 3 = 0;`,
      `select p.id, q.id from ${table} p, ${pick(["a", "b"])} q ${where} order by 2, 1 limit 4 for update;`,
    ]);
    return [statement, `select * from ${table} order by id;`];
  }

  const rows = () => Array.from({ length: 9 }, (_, id) => `(${id}, ${cell()}, ${cell()}, '${pick(["p", "P", "q"])}')`);
  const loads = ["a", "b", "c"].map((table) => `insert into ${table} values ${rows()};`);
  return [...loads, ...Array.from({ length: count }, () => (int(0, 5) === 0 ? write() : query())).flat()];
}
