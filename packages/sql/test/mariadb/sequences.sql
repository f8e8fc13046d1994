-- dialect: mysql
create sequence ticket start with 100 increment by 10;
select previous value for ticket as v;
--> [v]
--> null
select next value for ticket as a, nextval(ticket) as b, lastval(ticket) as c;
--> [a | b | c]
--> 100 | 110 | 110
create table sale (id bigint default nextval(ticket) primary key, v int);
insert into sale (v) values (1), (2);
--> count 2
select * from sale;
--> [id | v]
--> 120 | 1
--> 130 | 2
create sequence tiny minvalue 1 maxvalue 2 cycle nocache;
select nextval(tiny) as a, nextval(tiny) as b, nextval(tiny) as c;
--> [a | b | c]
--> 1 | 2 | 1
drop sequence tiny;
create sequence tiny start with 7 nocycle;
select nextval(tiny) as a;
--> [a]
--> 7
alter sequence tiny restart with 3;
select nextval(tiny) as a;
--> [a]
--> 3
drop sequence tiny;
drop sequence if exists tiny;
create table line (id int auto_increment primary key, v int);
select last_insert_id() as id;
--> [id]
--> 0
insert into line (v) values (1), (2);
--> count 2
select last_insert_id() as id;
--> [id]
--> 1
insert into line values (50, 3);
--> count 1
select last_insert_id() as id;
--> [id]
--> 1
update line set v = last_insert_id(v + 10) where id = 50;
--> count 1
select last_insert_id() as id;
--> [id]
--> 13
