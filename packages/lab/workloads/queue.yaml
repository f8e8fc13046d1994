name: queue
description: Workers claim jobs with SKIP LOCKED. The table stays nearly empty, but its dead rows do not.
# Every job is inserted and deleted once. A worker looks for the oldest, so it first steps over all
# that cleanup has not yet removed. Watch versions per read between two cleanups.
duration: 4min
variables: { rate: 300 }
setup: |
  create table job (id serial primary key, kind int not null, payload varchar(200));
clients:
  - name: producers
    connections: 2
    rate: :rate
    script: |
      \set kind random(1, 10)
      insert into job (kind, payload) values (:kind, repeat('j', 120));
  - name: workers
    connections: 8
    script: |
      begin isolation level read committed;
      select coalesce((select id from job order by id limit 1 for update skip locked), 0) as job \gset
      \if :job > 0
        \sleep 10 ms
        delete from job where id = :job;
        commit;
      \else
        commit;
        \sleep 100 ms
      \endif
