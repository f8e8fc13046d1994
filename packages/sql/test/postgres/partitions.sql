-- Rows that are put into a partition are the parent's.
create table log (id int, day int, primary key (id, day)) partition by range (day);
create table log_1 partition of log for values from (0) to (10);
create table log_2 (id int not null, day int not null);
insert into log_2 values (2, 12);
--> count 1
alter table log attach partition log_2 for values from (10) to (20);
create index log_day on only log (day);
create index log_2_day on log_2 (day);
alter index log_day attach partition log_2_day;
insert into log_1 values (1, 1);
--> count 1
insert into log values (3, 13);
--> count 1
insert into log_2 values (3, 13);
--> error 23505
select * from log order by id;
--> [id | day]
--> 1 | 1
--> 2 | 12
--> 3 | 13
drop table log;
create table log_1 (a int);
