-- Indexes of every kind: their names, what they refuse, and how they go.
create table t (id int primary key, email text, deleted boolean, a int, b int, doc jsonb, tags int[]);
create unique index on t (lower(email)) where deleted is not true;
create index on t (a desc nulls last, b) include (email);
create index on t ((a + b), (a - b), email text_pattern_ops);
create index on t using gin (doc jsonb_path_ops);
create index on t using brin (a);
create index on t using hash (email);
create unique index pair on t (a, b) nulls not distinct;
select 't_lower_idx'::regclass, 't_a_b_email_idx'::regclass, 't_expr_expr1_email_idx'::regclass;
--> [regclass | regclass | regclass]
--> t_lower_idx | t_a_b_email_idx | t_expr_expr1_email_idx
create index bad on t ((random() + a));
--> error 42P17
create index bad on t (a) where now() > '2000-01-01';
--> error 42P17
create index bad on t (a) where b;
--> error 42804
create index bad on t (a) where a in (select 1);
--> error 0A000
create index bad on t using gin (nope);
--> error 42703
create index t_doc_idx on t (a);
--> error 42P07
create index if not exists t_doc_idx on t using gin (doc);
insert into t (id, email, a) values (1, 'A@x', 1);
--> count 1
insert into t (id, email, a) values (2, 'a@X', 2);
--> error 23505
insert into t (id, email, a, deleted) values (2, 'a@X', 2, true);
--> count 1
insert into t (id, a) values (3, 1);
--> error 23505
update t set deleted = false where id = 2;
--> error 23505
create unique index bad on t (upper(email));
--> error 23505
alter index t_doc_idx rename to documents;
alter index documents set (fastupdate = off);
reindex index documents;
drop index documents, t_email_idx;
drop index documents;
--> error 42704
alter table t drop column a;
drop index t_a_idx;
--> error 42704
create table a_table_whose_name_takes_up_most_of_the_room (a_column_whose_name_is_also_long int unique);
select 'a_table_whose_name_takes_up_m_a_column_whose_name_is_also_l_key'::regclass;
--> [regclass]
--> a_table_whose_name_takes_up_m_a_column_whose_name_is_also_l_key
