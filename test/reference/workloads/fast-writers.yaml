name: fast-writers
duration: 20s
settings:
  undo: { innodb_log_file_size: 8MB, innodb_buffer_pool_size: 96MB }
setup: |
  create table counter (id int primary key, kind int, hits int, label varchar(100));
  create index counter_kind on counter (kind);
  insert into counter select n, n % 50, 0, repeat('k', 60) from generate_series(1, 250000) as n;
  vacuum;
clients:
  - name: writers
    connections: 8
    rate: 2000
    script: |
      \set id random(1, 250000)
      update counter set hits = hits + 1 where id = :id;
