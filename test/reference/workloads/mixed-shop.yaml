name: mixed-shop
duration: 35s
settings:
  undo: { innodb_buffer_pool_size: 40MB, innodb_log_file_size: 10MB }
setup: |
  create table product (id int primary key, category int, stock int, title varchar(200));
  create index product_category on product (category);
  create table sale (id int auto_increment primary key, product int, amount int);
  create index sale_product on sale (product);
  insert into product select n, (n * 13) % 2000, 100, repeat('t', 180) from generate_series(1, 220000) as n;
  insert into sale (product, amount) select (n * 7919) % 220000, 1 from generate_series(1, 50000) as n;
  vacuum;
clients:
  - name: buyers
    connections: 4
    rate: 200
    script: |
      \set id random(1, 220000)
      begin;
      update product set stock = stock - 1 where id = :id;
      insert into sale (product, amount) values (:id, 1);
      commit;
  - name: refunds
    connections: 1
    rate: 60
    script: |
      \set id random(1, 50000)
      delete from sale where id = :id;
  - name: abandoned
    connections: 1
    rate: 40
    script: |
      \set id random(1, 220000)
      begin;
      update product set category = category + 1 where id = :id;
      rollback;
