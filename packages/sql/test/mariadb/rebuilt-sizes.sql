-- A rebuild packs the indexes, unless it has to check a foreign key.
create table p (id int primary key) engine=InnoDB;
insert into p select n from generate_series(1, 100) as n;
--> count 100
create table t (id int primary key, a int, b int, key (a));
insert into t select n, 1 + n * 37 % 100, 0 from generate_series(1, 10000) as n;
--> count 10000
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 22
--> a | 16
alter table t modify b bigint;
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 24
--> a | 9
alter table t add check (b >= 0);
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 24
--> a | 9
alter table t modify b bigint not null;
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 24
--> a | 9
alter table t add foreign key (a) references p (id);
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 24
--> a | 16
alter table t modify b int not null;
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 21
--> a | 9
alter table t force;
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 21
--> a | 9
alter table t add column g int as (b + 1) stored;
select index_name, stat_value from mysql.innodb_index_stats where table_name = 't' and stat_name = 'n_leaf_pages' order by 1;
--> [index_name | stat_value]
--> PRIMARY | 24
--> a | 9
