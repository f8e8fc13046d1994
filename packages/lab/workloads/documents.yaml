name: documents
description: A counter beside a large JSON value is cheap to update. A change to one key rewrites the whole value.
# For a minute only the counter changes, and each new version shares the old one's document. Then one key of the
# document changes instead, at the same rate. The heap compresses each document and keeps it in a TOAST table, which
# bloats and is vacuumed by itself. InnoDB logs it whole, and purge frees the old pages. Try -D items=10 for documents
# that stay in their rows.
duration: 4min
variables: { rows: 300, rate: 8, items: 120 }
setup: |
  create table document (id int primary key, views bigint not null, body jsonb not null);
  insert into document
    select n, 0, concat('{"version": 0, "items": [', string_agg(
      concat('{"sku": "', md5(concat(n, '/', i)), '", "state": "in stock", "price": ', n + i, '}'), ', '), ']}')::jsonb
    from generate_series(1, :rows) as n, generate_series(1, :items) as i
    group by n;
  vacuum analyze document;
clients:
  - name: viewers
    connections: 2
    rate: :rate
    stop: 1min
    script: |
      \set id random(1, :rows)
      update document set views = views + 1 where id = :id;
  - name: editors
    connections: 2
    rate: :rate
    start: 1min
    script: |
      \set id random(1, :rows)
      \set version random(1, 1000000)
      update document set body = jsonb_set(body, '{version}', to_jsonb(:version)) where id = :id;
