name: tight-pool
duration: 40s
settings:
  undo: { innodb_buffer_pool_size: 24MB }
setup: |
  create table item (id int primary key, shelf int, stock int, label varchar(200));
  create index item_shelf on item (shelf);
  insert into item select n, (n * 7919) % 50000, 0, repeat('l', 150) from generate_series(1, 200000) as n;
  vacuum;
clients:
  - name: movers
    connections: 2
    rate: 100
    script: |
      \set id random(1, 200000)
      \set shelf random(1, 50000)
      update item set shelf = :shelf where id = :id;
  - name: readers
    connections: 2
    rate: 150
    script: |
      \set id random(1, 200000)
      select stock from item where id = :id;
