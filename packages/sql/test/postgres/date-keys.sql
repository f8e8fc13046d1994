-- An index on a date serves a comparison with a timestamp.
create table bill (id int primary key, due date);
create index on bill (due);
insert into bill values (1, '2024-01-03'), (2, 'infinity'), (3, '2024-01-02'), (4, '2024-01-01'), (5, '-infinity'), (6, null);
--> count 6
select id from bill where due > timestamp '2024-01-01 10:00';
--> [id]
--> 3
--> 1
--> 2
select id from bill where due >= timestamptz '2024-01-02 00:00+00' and due < timestamptz '2024-01-03 00:00:01+00';
--> [id]
--> 3
--> 1
select id from bill where due > timestamp '2024-01-02' and due < timestamp 'infinity';
--> [id]
--> 1
select id from bill where due <= timestamp '2024-01-02 23:00' order by due desc;
--> [id]
--> 3
--> 4
--> 5
select id from bill where due > timestamp '2024-01-02 01:00' and due < timestamp '2024-01-02 02:00';
--> [id]
select id from bill where due = timestamp '2024-01-02 01:00';
--> [id]
select id from bill where due in (timestamp '2024-01-02 01:00', timestamp '2024-01-03');
--> [id]
--> 1
select id from bill where due = '2024-01-02 01:00';
--> [id]
--> 3
