import { join } from "node:path";
import { InputError, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";

const GOOD = `duration: 1s
variables: { rows: 10 }
settings:
  heap:
    autovacuum_naptime: 5s
setup: |
  create table t (id int primary key, v int);
  insert into t select n, 0 from generate_series(1, :rows) as n;
clients:
  - name: writers
    rate: 100
    script: |
      \\set id random(1, :rows)
      update t set v = v + 1 where id = :id;
`;

it.each([
  ["duration:", "duraton:", ':1: unknown key "duraton"; did you mean "duration"?'],
  ["rate:", "rte:", ':11: unknown key "rte" in clients[0]; did you mean "rate"?'],
  ["1s", "soon", ':1: duration: expected a time above zero, such as 90s, 5min or 1h, but found "soon"'],
  ["rate: 100", "rate: -1", ":11: clients[0].rate: expected a number above zero"],
  ["heap:", "haep:", ':4: unknown engine "haep"; did you mean "heap"?'],
  ["heap:", "undo:", ':5: "autovacuum_naptime" is a setting of heap, not of undo'],
  ["naptime", "naptim", ':5: unknown setting "autovacuum_naptim"; did you mean "autovacuum_naptime"?'],
  ["5s", "5MB", ':5: invalid value "5MB" for autovacuum_naptime'],
  ["duration: 1s", "seed: 1", ':10: client "writers" would never end'],
  ["{ rows: 10 }", "{ rows: 10", ":3: not valid YAML"],
  ["1, :rows) as", "1, :row) as", ':8: unknown variable ":row"; did you mean "rows"?'],
  ["into t", "into u", ":8: setup on heap:"],
  ["set v =", "set w =", ':14: client "writers" on heap:'],
  ["update t", "begin; update t", ':14: client "writers" on heap: the script ends inside a transaction'],
  ["random(1,", "random(99,", ':13: client "writers" on heap: the random range'],
])("refuses %j written as %j", async (right, wrong, message) => {
  const file = join(scratchFolder({ "w.yaml": GOOD.replace(right, wrong) }), "w.yaml");
  const error = await runWorkload(file, { threads: false }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(file + message);
});

it.each([
  [["run", "long-reder"], 'unknown workload "long-reder"; did you mean "long-reader"?'],
  [["run", "w.yaml", "--engine", "undi"], 'unknown engine "undi"; did you mean "undo"?'],
  [["run", "w.yaml", "--set", "shared_bufers=1GB"], 'did you mean "shared_buffers"?'],
  [["run", "w.yaml", "-D", "row=5"], 'did you mean "rows"?'],
  [["run", "w.yaml", "--duration", "0"], "--duration: duration: expected a time above zero"],
  [["run", "w.yaml", "--out", "w.yaml"], "would overwrite the input"],
  [["run", "w.yaml", "--out", "none/r.json"], "none/r.json: no such file or folder"],
  [["run", "w.yaml", "--format", "xml"], "'xml' is invalid"],
  [["sql", "none.sql"], "none.sql: no such file or folder"],
])("%j exits with 2 and one line", (args, message) => {
  const { status, stdout, stderr } = cli(args, { cwd: scratchFolder({ "w.yaml": GOOD }) });
  expect([status, stdout, stderr.trim().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toContain(message);
});
