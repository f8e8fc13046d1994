import { expect, it } from "vitest";
import { run } from "../../../test/support.js";

const setup = `
  create table w (id int primary key, k int, pad text)
    with (autovacuum_vacuum_cost_delay = 20, autovacuum_vacuum_cost_limit = 2);
  create index on w (k);
  insert into w select n, n, repeat('p', 100) from generate_series(1, 5000) as n;
  delete from w where id % 2 = 0 or id > 4000;
  create table seen (at serial, what text) with (autovacuum_enabled = false);`;

/** Each value that a client sees of this expression, in order, while a worker is on the table. */
async function watch(expression) {
  const look = `insert into seen (what) select ${expression} from pg_stat_activity
    left join pg_stat_progress_vacuum using (pid) where backend_type = 'autovacuum worker';`;
  // A workload keeps no rows, but it does keep the message of a failed cast.
  const tell = `select string_agg(what, ';' order by first)::int
    from (select what, min(at) as first from seen group by what) as s;`;
  const clients = [
    { name: "watcher", stop: "15s", script: `${look}\n\\sleep 50 ms` },
    { name: "teller", start: "15s", transactions: 1, script: tell },
  ];
  const { failures } = await run("heap", { setup, clients, settings: { heap: { autovacuum_naptime: "1s" } } });
  return /"(.*)"/.exec(failures[0].message)[1].split(";");
}

/* The expected values were seen on PostgreSQL 18, with the same table. */

it("shows a worker's phases, blocks and indexes, and no progress for its analyze", async () => {
  const counts = "heap_blks_total, heap_blks_scanned / 87, index_vacuum_count, indexes_total, indexes_processed";
  expect(await watch(`concat_ws(' ', phase, ${counts})`)).toEqual([
    "scanning heap 87 0 0 0 0",
    "vacuuming indexes 87 1 0 2 0",
    "vacuuming indexes 87 1 0 2 1",
    "vacuuming heap 87 1 1 0 0",
    "",
  ]);
});

it("counts the dead items, and the blocks of the second pass", async () => {
  const seen = await watch("num_dead_item_ids || ' ' || max_dead_tuple_bytes || ' ' || heap_blks_vacuumed / 40");
  expect(seen.slice(-3)).toEqual(["3000 67108864 0", "3000 67108864 1", "3000 67108864 2"]);
});

it("lists a worker with its table and its sleep, an xmin and no user", async () => {
  const shown = "query, state, wait_event, backend_xid, backend_xmin is not null, usename";
  expect(await watch(`concat_ws(', ', ${shown})`)).toContain(
    "autovacuum: VACUUM ANALYZE public.w, active, VacuumDelay, t",
  );
});
