-- Samples every user table for `mvcc-lab tune --stats`. It only reads, and runs on PostgreSQL 13 and later.
-- As a member of pg_monitor it also sees how old other roles' transactions are. Stop it with Ctrl-C.
--   psql -X --csv -f table-stats.sql DATABASE > stats.csv
with holder as (
  select 'session' as kind, pid || coalesce(' (' || nullif(application_name, '') || ')', '') as name,
         greatest(age(backend_xmin), age(backend_xid)) as xid_age, xact_start as since
    from pg_stat_activity
   where datname = current_database() and pid <> pg_backend_pid()
     and pid not in (select pid from pg_stat_progress_vacuum)
  union all
  select case when active then 'replication slot' else 'inactive replication slot' end, slot_name, age(xmin), null
    from pg_replication_slots
  union all
  select 'standby', application_name, age(backend_xmin), null from pg_stat_replication
  union all
  select 'prepared transaction', gid, age(transaction), prepared from pg_prepared_xacts where database = current_database()
), oldest as (
  select * from holder where xid_age > 0 order by xid_age desc limit 1
)
select round(extract(epoch from now())::numeric, 3) as collected_at, s.schemaname, s.relname,
       s.n_live_tup, s.n_dead_tup, s.n_tup_ins, s.n_tup_upd, s.n_tup_hot_upd,
       to_jsonb(s) ->> 'n_tup_newpage_upd' as n_tup_newpage_upd, s.n_tup_del, s.n_ins_since_vacuum, s.autovacuum_count,
       c.reltuples::bigint, c.relpages, age(c.relfrozenxid) as frozenxid_age, mxid_age(c.relminmxid) as minmxid_age,
       pg_snapshot_xmax(pg_current_snapshot()) as next_xid,
       (select count(*) from pg_index where indrelid = c.oid) as indexes,
       (select round(sum(avg_width * (1 - null_frac))) from pg_stats p
         where p.schemaname = s.schemaname and p.tablename = s.relname and not inherited) as row_width,
       oldest.kind as holder_kind, oldest.name as holder_name, oldest.xid_age as holder_xid_age,
       round(extract(epoch from now() - oldest.since)) as holder_seconds,
       array_to_string(c.reloptions, ' ') as table_options,
       (select string_agg(name || '=' || setting, ' ') from pg_settings
         where name ~ '^(auto)?vacuum|^checkpoint_|^(shared_buffers|maintenance_work_mem|max_wal_size|full_page_writes)$'
           and source <> 'default' or name in ('data_checksums', 'server_version_num')) as server_settings
  from pg_stat_user_tables s join pg_class c on c.oid = s.relid and c.relkind <> 'p' left join oldest on true
\watch 60
