-- A DELETE goes on to a row that its own cascade has changed, and returns it as it then is.
create table node (id int primary key, ref int default 0, v int);
alter table node add foreign key (ref) references node (id) on delete set null on update restrict;
insert into node values (0, 0, 0), (1, 0, 1);
--> count 2
begin isolation level serializable; -- T1
update node set v = 71 where id + 0 = 1; -- T1
--> count 1
begin isolation level read committed; -- T2
delete from node where id between 0 and 3 returning id, ref, v; -- T2
--> waits
--> [id | ref | v]
--> 0 | 0 | 0
--> 1 | null | 71
commit; -- T1
commit; -- T2
