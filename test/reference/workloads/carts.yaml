# Skewed upserts make rows grow on pages with room to spare. Some roll back, some rows are deleted,
# and an idle writer holds the horizon with its xid alone.
name: carts
duration: 60s
seed: 1
settings:
  heap:
    autovacuum_naptime: 3s
    autovacuum_vacuum_scale_factor: 0.05
setup: |
  create table cart (id int primary key, owner int not null, items text not null) with (fillfactor = 85);
  create index cart_owner on cart (owner);
  insert into cart select n, n % 700, repeat('i', 30) from generate_series(1, 8000) as n;
  vacuum analyze cart;
clients:
  - name: shoppers
    connections: 3
    rate: 500
    script: |
      \set id random_exponential(1, 12000, 3.0)
      \set luck random(1, 10)
      begin;
      insert into cart values (:id, :id % 700, 'first item') on conflict (id) do update set items = cart.items || ', one more item';
      \if :luck = 1
        rollback;
      \else
        commit;
      \endif
  - name: checkouts
    rate: 60
    script: |
      \set id random_exponential(1, 12000, 3.0)
      delete from cart where id = :id;
  - name: forgotten
    start: 20s
    transactions: 1
    script: |
      begin;
      insert into cart values (0, 0, '');
      \sleep 15 s
      rollback;
