name: held-view
duration: 40s
settings:
  undo: { innodb_buffer_pool_size: 32MB, innodb_log_file_size: 16MB }
setup: |
  create table meter (id int primary key, zone int, reading int, note varchar(200));
  create index meter_zone on meter (zone);
  insert into meter select n, n % 500, 0, repeat('r', 100) from generate_series(1, 150000) as n;
  vacuum;
clients:
  - name: writers
    connections: 2
    rate: 150
    script: |
      \set id random(1, 149990)
      update meter set reading = reading + 1, zone = zone + 1 where id between :id and :id + 4;
  - name: report
    start: 3s
    transactions: 1
    script: |
      begin isolation level repeatable read;
      select reading from meter where id = 1;
      \sleep 20 s
      commit;
