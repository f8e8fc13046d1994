name: foreign-keys
description: Each sale refers to three parents. Cashiers go on to update one of them, which others may have locked.
duration: 15s
setup: |
  create table shop (id int primary key, takings int);
  create table customer (id int primary key, name varchar(40));
  create table product (id int primary key, name varchar(40));
  create table sale (
    id serial primary key, shop int references shop, customer int references customer, product int references product
  );
  -- InnoDB would make these by itself, and PostgreSQL would not.
  create index sale_shop on sale (shop);
  create index sale_customer on sale (customer);
  create index sale_product on sale (product);
  insert into shop select n, 0 from generate_series(1, 20) as n;
  insert into customer select n, repeat('c', 30) from generate_series(1, 10000) as n;
  insert into product select n, repeat('p', 30) from generate_series(1, 10000) as n;
  vacuum analyze;
clients:
  - name: buyers
    connections: 4
    rate: 200
    script: |
      \set shop random(1, 20)
      \set customer random(1, 10000)
      \set product random(1, 10000)
      insert into sale (shop, customer, product) values (:shop, :customer, :product);
  - name: cashiers
    connections: 8
    rate: 30
    script: |
      \set shop random(1, 20)
      \set customer random(1, 10000)
      \set product random(1, 10000)
      begin;
      insert into sale (shop, customer, product) values (:shop, :customer, :product);
      \sleep 50 ms
      update shop set takings = takings + 1 where id = :shop;
      commit;
