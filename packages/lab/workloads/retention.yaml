name: retention
description: Three days of events are kept, first by deleting the oldest day and then by dropping its partition.
# A day lasts a minute. For eight days the events go to a plain table, and each DELETE leaves a day of dead rows, with
# log and work for cleanup. Then they go to a partitioned one. A DROP logs next to nothing, leaves no dead row, and gives
# the space back at once, but it locks the whole table for a moment.
duration: 16min
variables: { tps: 200, kept_days: 3, switch_day: 8 }
setup: |
  create table event_plain (id bigserial, day int, account int, body varchar(120), primary key (id, day));
  create index on event_plain (day);
  create index on event_plain (account);
  create table event (id bigserial, day int, account int, body varchar(120), primary key (id, day)) partition by range (day);
  create index on event (day);
  create index on event (account);
  create table calendar (today int);
  insert into calendar values (0);
clients:
  - name: writers
    connections: 2
    rate: :tps
    script: |
      \set account random(1, 5000)
      select today from calendar \gset
      \if :today < :switch_day
      insert into event_plain (day, account, body) values (:today, :account, repeat('e', 100));
      \else
      insert into event (day, account, body) values (:today, :account, repeat('e', 100));
      \endif
  - name: midnight
    script: |
      \sleep 1 min
      select today + 1 as day from calendar \gset
      \set next :day + 1
      \set expired :day - :kept_days
      \if :day >= :switch_day
      create table event_:day partition of event for values from (:day) to (:next);
      \endif
      update calendar set today = :day;
      \if :day < :switch_day
      delete from event_plain where day <= :expired;
      \elif :day = :switch_day + 1
      truncate event_plain;
      \endif
      \if :expired >= :switch_day
      drop table event_:expired;
      \endif
