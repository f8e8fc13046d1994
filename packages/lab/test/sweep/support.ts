/** Small enough to run in a few milliseconds. */
export const WORKLOAD = `
name: tiny
duration: 20s
variables: { rows: 200, rate: 20, unused: 1 }
settings:
  heap: { autovacuum_naptime: 1s, autovacuum_vacuum_scale_factor: 0 }
setup: |
  create table t (id int primary key, k int, filler varchar(100));
  create index t_k on t (k);
  insert into t select n, n, repeat('f', 100) from generate_series(1, :rows) as n;
clients:
  - name: writers
    rate: :rate
    script: |
      \\set id random(1, :rows)
      update t set k = k + 1 where id = :id;
`;

export const THRESHOLDS = { autovacuum_vacuum_threshold: [20, 100, 5000] };
