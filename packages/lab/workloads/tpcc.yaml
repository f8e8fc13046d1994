name: tpcc
description: >-
  The five transactions of TPC-C, with its foreign keys, on a tenth of its rows. An order's lines are written by one join,
  and a delivery commits for each district. It is no audited benchmark.
duration: 2min
# The specification has 100,000 items, and 3,000 customers in each district.
variables: { warehouses: 2, items: 10000, customers: 300, tps: 200 }
setup: |
  create table warehouse (
    id int primary key, name varchar(10), address varchar(71), tax numeric(4, 4), paid numeric(12, 2)
  );
  create table district (
    warehouse int references warehouse, id int, name varchar(10), address varchar(71),
    tax numeric(4, 4), paid numeric(12, 2), next_order int,
    primary key (warehouse, id)
  );
  create table customer (
    warehouse int, district int, id int, first_name varchar(16), last_name varchar(16), address varchar(87),
    since timestamp, credit char(2), credit_limit numeric(12, 2), discount numeric(4, 4), balance numeric(12, 2),
    paid numeric(12, 2), payments int, deliveries int, notes varchar(500),
    primary key (warehouse, district, id),
    foreign key (warehouse, district) references district
  );
  create index customer_name on customer (warehouse, district, last_name, first_name);
  create table history (
    customer_warehouse int, customer_district int, customer int, warehouse int, district int,
    paid_at timestamp, amount numeric(6, 2), notes varchar(24),
    foreign key (customer_warehouse, customer_district, customer) references customer,
    foreign key (warehouse, district) references district
  );
  create table item (id int primary key, image int, name varchar(24), price numeric(5, 2), notes varchar(50));
  create table stock (
    warehouse int references warehouse, item int references item, quantity int, district_notes varchar(240),
    sold int, orders int, remote_orders int, notes varchar(50),
    primary key (warehouse, item)
  );
  create table orders (
    warehouse int, district int, id int, customer int, entered_at timestamp, carrier int, line_count int, all_local int,
    primary key (warehouse, district, id),
    foreign key (warehouse, district, customer) references customer
  );
  create index orders_customer on orders (warehouse, district, customer, id);
  create table new_order (
    warehouse int, district int, order_id int,
    primary key (warehouse, district, order_id),
    foreign key (warehouse, district, order_id) references orders
  );
  create table order_line (
    warehouse int, district int, order_id int, number int, item int, supplier int,
    delivered_at timestamp, quantity int, amount numeric(6, 2), district_notes char(24),
    primary key (warehouse, district, order_id, number),
    foreign key (warehouse, district, order_id) references orders,
    foreign key (supplier, item) references stock
  );

  insert into warehouse select n, 'house', repeat('a', 55), 0.1, 300000 from generate_series(1, :warehouses) as n;
  insert into district select id, n, 'district', repeat('a', 55), 0.05, 30000, :customers + 1
    from warehouse, generate_series(1, 10) as n order by 1, 2;
  insert into customer select warehouse, id, n, concat('first', n), concat('last', n % (:customers / 3)), repeat('a', 71),
      now(), case when n % 10 = 0 then 'BC' else 'GC' end, 50000, 0.25, -10, 10, 1, 0, repeat('n', 300 + n * 37 % 201)
    from district, generate_series(1, :customers) as n order by 1, 2, 3;
  insert into history select warehouse, district, id, warehouse, district, now(), 10, repeat('n', 18) from customer;
  insert into item select n, n, repeat('i', 19), 1 + n % 100, repeat('n', 38) from generate_series(1, :items) as n;
  insert into stock select warehouse.id, item.id, 10 + item.id % 91, repeat('d', 240), 0, 0, 0, repeat('n', 38)
    from warehouse, item order by 1, 2;
  insert into orders select warehouse, district, id, id, now(),
      case when id * 10 <= :customers * 7 then 1 + id % 10 end, 5 + id % 11, 1
    from customer;
  insert into new_order select warehouse, district, id from orders where carrier is null;
  insert into order_line select warehouse, district, id, n, 1 + (district * 991 + id * 131 + n * 7919) % :items, warehouse,
      case when carrier is not null then entered_at end, 5, 0, repeat('d', 24)
    from orders, generate_series(1, 15) as n where n <= line_count order by 1, 2, 3, 4;
  vacuum analyze;
clients:
  - name: terminals
    connections: 10
    rate: :tps
    script: |
      -- 45 new orders to 43 payments, 4 status queries, 4 stock queries, and deliveries to keep up with the orders.
      \set dice random(1, 141)
      \set w random(1, :warehouses)
      \set d random(1, 10)
      \set c ((random(0, 1023) | random(1, :customers)) + 259) % :customers + 1
      \set elsewhere case when :warehouses > 1 then (:w + random(0, greatest(:warehouses - 2, 0))) % :warehouses + 1 else :w end
      \set home case when :dice > 45 and :dice <= 88 and random(1, 100) <= 15 then :elsewhere else :w end
      begin;
      -- Three in five payments and status queries find their customer by name.
      \if :dice > 45 and :dice <= 92 and random(1, 5) <= 3
        \set name :c % (:customers / 3)
        select count(*) as namesakes from customer
          where warehouse = :home and district = :d and last_name = concat('last', :name) \gset
        \set middle (:namesakes - 1) / 2
        select id as c from customer where warehouse = :home and district = :d and last_name = concat('last', :name)
          order by first_name limit 1 offset :middle \gset
      \endif

      \if :dice <= 45
        -- New order. One in ten has a line from another warehouse, and one in a hundred is rolled back.
        \set lines random(5, 15)
        \set quantity random(1, 10)
        \set supplier case when random(1, 10) = 1 then :elsewhere else :w end
        \set all_local case when :supplier = :w then 1 else 0 end
        \set i1 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i2 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i3 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i4 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i5 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i6 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i7 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i8 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i9 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i10 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i11 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i12 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i13 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i14 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        \set i15 ((random(0, 8191) | random(1, :items)) + 7911) % :items + 1
        select discount, last_name, credit, tax from customer join warehouse on warehouse.id = customer.warehouse
          where customer.warehouse = :w and district = :d and customer.id = :c;
        select tax, next_order as o from district where warehouse = :w and id = :d for no key update \gset
        update district set next_order = next_order + 1 where warehouse = :w and id = :d;
        insert into orders values (:w, :d, :o, :c, now(), null, :lines, :all_local);
        insert into new_order values (:w, :d, :o);
        with line (number, supplier, item) as (values
          (1, :supplier, :i1), (2, :w, :i2), (3, :w, :i3), (4, :w, :i4), (5, :w, :i5), (6, :w, :i6), (7, :w, :i7), (8, :w, :i8),
          (9, :w, :i9), (10, :w, :i10), (11, :w, :i11), (12, :w, :i12), (13, :w, :i13), (14, :w, :i14), (15, :w, :i15)
        )
        insert into order_line select :w, :d, :o, number, item.id, supplier, null, :quantity, :quantity * price, left(district_notes, 24)
          from line join item on item.id = line.item join stock on stock.warehouse = supplier and stock.item = line.item
          where number <= :lines order by supplier, item.id for no key update of stock;
        update stock set sold = sold + :quantity, orders = orders + 1,
            remote_orders = remote_orders + case when stock.warehouse = :w then 0 else 1 end,
            quantity = stock.quantity - :quantity + case when stock.quantity >= :quantity + 10 then 0 else 91 end
          from order_line line
          where line.warehouse = :w and district = :d and order_id = :o and stock.warehouse = supplier and stock.item = line.item;
      \elif :dice <= 88
        -- Payment.
        \set amount random(1, 5000)
        update warehouse set paid = paid + :amount where id = :w;
        update district set paid = paid + :amount where warehouse = :w and id = :d;
        select warehouse.name, warehouse.address, district.name, district.address
          from warehouse join district on district.warehouse = warehouse.id where warehouse.id = :w and district.id = :d;
        select first_name, last_name, address, credit, balance from customer where warehouse = :home and district = :d and id = :c;
        update customer set balance = balance - :amount, paid = paid + :amount, payments = payments + 1,
            notes = case when credit = 'BC' then left(concat(:amount, ' ', notes), 500) else notes end
          where warehouse = :home and district = :d and id = :c;
        insert into history values (:home, :d, :c, :w, :d, now(), :amount, 'house    district');
      \elif :dice <= 92
        -- Order status.
        select first_name, last_name, balance from customer where warehouse = :w and district = :d and id = :c;
        select id as o from orders where warehouse = :w and district = :d and customer = :c order by id desc limit 1 \gset
        select item, supplier, quantity, amount, delivered_at from order_line where warehouse = :w and district = :d and order_id = :o;
      \elif :dice <= 96
        -- Stock level.
        \set threshold random(10, 20)
        select next_order as o from district where warehouse = :w and id = :d \gset
        select count(distinct stock.item) from order_line line join stock on stock.warehouse = line.warehouse and stock.item = line.item
          where line.warehouse = :w and district = :d and order_id >= :o - 20 and order_id < :o and stock.quantity < :threshold;
      \else
        -- Delivery.
        \set carrier random(1, 10)
        select coalesce((select order_id from new_order where warehouse = :w and district = :d order by order_id limit 1 for update), 0) as o \gset
        \if :o > 0
          delete from new_order where warehouse = :w and district = :d and order_id = :o;
          update orders set carrier = :carrier where warehouse = :w and district = :d and id = :o;
          update order_line set delivered_at = now() where warehouse = :w and district = :d and order_id = :o;
          update customer set deliveries = deliveries + 1,
              balance = balance + (select sum(amount) from order_line where warehouse = :w and district = :d and order_id = :o)
            from orders
            where orders.warehouse = :w and orders.district = :d and orders.id = :o
              and customer.warehouse = :w and customer.district = :d and customer.id = orders.customer;
        \endif
      \endif

      \if :dice <= 45 and random(1, 100) = 1
        rollback;
      \else
        commit;
      \endif
