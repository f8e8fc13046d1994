import { shortcuts } from "@mvcc-lab/core";
import { runScript, runWorkload } from "@mvcc-lab/lab";
import { afterEach, describe, expect, it } from "vitest";

afterEach(() => {
  shortcuts.enabled = true;
});

async function sameBothWays(run) {
  shortcuts.enabled = false;
  const plain = await run();
  shortcuts.enabled = true;
  expect(await run()).toEqual(plain);
  return plain;
}

/** Its claims step over a thousand deleted rows, for long enough to meet one another. Then the snapshot goes. */
const queue = (isolation, order, locking) => ({
  duration: "1s",
  setup: `
    create table job (queue varchar(9) not null, id int not null, tries int, due int, primary key (queue, id));
    create index job_due on job (due);
    insert into job select case when n % 7 = 0 then 'other' else 'mail' end, n, 0, n from generate_series(1, 3000) as n;`,
  clients: [
    { start: "20ms", transactions: 1, script: "delete from job where id <= 1200 or id > 2500;" },
    { rate: 30, script: "\\set id random(1200, 1500)\nupdate job set tries = tries + 1 where due = :id;" },
    {
      connections: 4,
      rate: 150,
      script: `
        begin isolation level ${isolation};
        select coalesce((select id from job where ${order} limit 1 ${locking}), 0) as id \\gset
        delete from job where queue = 'mail' and id = :id;
        \\if random(1, 10) = 1
          rollback;
        \\else
          commit;
        \\endif`,
    },
  ],
  events: [
    { at: "10ms", kind: "open-reader" },
    { at: "700ms", kind: "close-reader" },
  ],
});

describe("with shortcuts and without", () => {
  it.each([
    ["repeatable read", "queue = 'mail' order by id", "for update skip locked"],
    ["repeatable read", "queue = 'mail' order by id", "for update"],
    ["repeatable read", "queue = 'mail' and id < 1100 order by id", "for share"],
    ["repeatable read", "due > 0 and queue = 'mail' order by due", "for update skip locked"],
    ["read committed", "queue = 'mail' order by id", "for update skip locked"],
    ["read committed", "due > 0 and queue = 'mail' order by due desc", "for update"],
    ["serializable", "queue = 'mail' order by id", ""],
  ])("a held queue gives the same result at %s, where %s %s", async (...claim) => {
    const { runs } = await sameBothWays(() => runWorkload(queue(...claim), { threads: false }));
    for (const { summary } of runs) expect(summary.versionsExamined).toBeGreaterThan(50 * summary.transactions);
  });

  it("pages that are pruned, vacuumed and filled again give the same result, through a crash", async () => {
    const workload = {
      duration: "4s",
      setup: `
        create table item (id int primary key, kind int, note text);
        create index item_kind on item (kind);
        insert into item select n, n % 9, 'new' from generate_series(1, 600) as n;`,
      clients: [
        "update item set note = repeat('n', :size) where id = :id;",
        "update item set kind = :size where id = :id;",
        "begin;\nupdate item set note = 'undone' where id = :id;\nrollback;",
        "begin;\nselect id from item where id = :id for share;\n\\sleep 2 ms\ncommit;",
        "delete from item where id = :id;\ninsert into item values (:id, 0, 'again');",
      ].map((sql) => ({ rate: 300, script: `\\set id random(1, 600)\n\\set size random(1, 20)\n${sql}` })),
      events: [
        { at: "1s", kind: "cleanup" },
        { at: "2s", kind: "crash" },
        { at: "3s", kind: "cleanup" },
      ],
    };
    const { runs } = await sameBothWays(() => runWorkload(workload, { engines: ["heap"] }));
    expect(runs[0].summary.versionsPruned).toBeGreaterThan(1000);
  });

  it("a pruned page shows the same layout", async () => {
    const updates = Array.from({ length: 300 }, (_, at) => `update t set n = n + 1 where id = ${(at * 37) % 200};`);
    const script = [
      "create table t (id int primary key, n int);",
      "insert into t select n, 0 from generate_series(0, 199) as n;",
      ...updates,
      "select lp, lp_off, lp_flags, t_xmin, t_xmax, t_ctid from heap_page_items(get_raw_page('t', 0));",
    ];
    const [{ steps }] = await sameBothWays(() => runScript(script.join("\n"), { engines: ["heap"] }));
    expect(steps.at(-1).rows.length).toBeGreaterThan(200);
  });
});
