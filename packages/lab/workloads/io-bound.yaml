name: io-bound
description: The table is four times the buffer pool, so most reads wait for the disk and evict a dirty page.
# Compare the pages written, by cause (--all). The heap logs a whole page at its first change after
# a checkpoint, and InnoDB writes every page twice.
duration: 3min
variables: { rows: 250000, rate: 400 }
settings:
  heap: { shared_buffers: 8MB, checkpoint_timeout: 1min }
  undo: { innodb_buffer_pool_size: 8MB }
machine: { cores: 2, read_latency: 500us, write_latency: 500us, flush_latency: 1ms }
setup: |
  create table profile (id int primary key, visits int, filler varchar(120));
  insert into profile select n, 0, repeat('f', 100) from generate_series(1, :rows) as n;
  vacuum analyze profile;
clients:
  - name: writers
    connections: 8
    rate: :rate
    script: |
      \set id random(1, :rows)
      update profile set visits = visits + 1 where id = :id;
  - name: readers
    connections: 8
    rate: :rate
    script: |
      \set id random(1, :rows)
      select visits from profile where id = :id;
