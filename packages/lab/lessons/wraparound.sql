-- Wraparound, with and without freezing
create table tended (id int primary key);
create table neglected (id int primary key);
insert into tended values (1);
insert into neglected values (1);

-- The heap's xids have 32 bits and go round in a circle: two billion are past,
-- and the rest are to come. Freezing marks a tuple as older than them all.
-- InnoDB's ids have 48 bits, and it needs none of this.
vacuum freeze tended;
\page tended 0

-- The other table is never frozen. Shortly before its row would be two billion
-- transactions old, the heap stops handing out xids. It still answers queries.
select consume_xids(2147483000);
insert into tended values (2);
select * from neglected;

-- The cure is to vacuum that table. To see what the stop is for, switch it off
-- instead, as no real server lets you, and go on.
set wraparound_guard = off;
select consume_xids(4000000);

-- The frozen row is still there. The other's xmin now seems to lie in the
-- future, so the row has vanished, though nothing deleted it.
select * from tended where id = 1;
select * from neglected;
\versions neglected 1
