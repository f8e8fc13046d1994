-- Samples the user tables for `mvcc-lab tune --stats`, on PostgreSQL 14 and later. Stop it with Ctrl-C.
--   psql -X --csv -f table-stats.sql DATABASE > stats.csv
-- It reads catalogs and statistics, never a table's rows. pg_monitor is enough, but pg_stats shows a column's width
-- only to a role that may select it. With pg_stat_statements, the file holds the normalized text of statements that write.
-- To keep the file small, psql's later rounds leave out the tables that have not changed, and describe the rest hourly.
-- PGOPTIONS='-c mvcc_lab.changes_only=off' writes them all, and '-c mvcc_lab.tables=orders,events' only those two.
with run as materialized (
  select changes_only, set_config('lock_timeout', '5s', true), set_config('jit', 'off', not changes_only),
         string_to_array(nullif(current_setting('mvcc_lab.tables', true), ''), ',') as wanted,
         current_setting('block_size')::bigint as page_bytes,
         (select oid from pg_database where datname = current_database()) as database,
         current_setting('server_encoding') as encoding
    from (select coalesce(nullif(current_setting('mvcc_lab.changes_only', true), '')::boolean,
                          current_setting('application_name') = 'psql') as changes_only) as client
), remembered as materialized (
  select key::oid as relid, (value ->> 0)::int as activity, (value ->> 1)::int as outline
    from run, jsonb_each(nullif(current_setting('mvcc_lab.seen', true), '')::jsonb) where changes_only
), locked as materialized (
  -- Asking for the size or the definition of one of these would wait.
  select relation from pg_locks where mode = 'AccessExclusiveLock' and locktype = 'relation' and database = (select database from run)
), holder as materialized (
  -- Another database's xid is in every snapshot taken here, so it holds these tables back. Its snapshot alone does not.
  select * from (
    select 'session' as kind, pid || coalesce(' (' || nullif(application_name, '') || ')', '') as name, part.age as xid_age,
           round(extract(epoch from now() - xact_start)) as seconds, pid, state, nullif(datname, current_database()) as database,
           part.reach, part.age = age(backend_xid) as owns
      from pg_stat_activity,
           lateral (values ('tables', greatest(age(backend_xid), case when datname = current_database() then age(backend_xmin) end)),
                           ('elsewhere', case when datname <> current_database() and backend_xid is null then age(backend_xmin) end)
                   ) as part (reach, age)
     where pid <> pg_backend_pid() and leader_pid is null and pid not in (select pid from pg_stat_progress_vacuum)
       and pid not in (select pid from pg_stat_replication)
    union all
    select case when active then 'replication slot' else 'inactive replication slot' end, slot_name, part.age,
           null, active_pid, null, nullif(database, current_database()), part.reach, true
      from pg_replication_slots, lateral (values ('tables', age(xmin)), ('catalogs', age(catalog_xmin))) as part (reach, age)
     where part.reach = 'tables' or part.age > coalesce(age(xmin), 0)
    union all
    select 'standby', application_name, age(backend_xmin), null, pid, null, null, 'tables', false from pg_stat_replication
    union all
    select 'prepared transaction', gid, age(transaction), round(extract(epoch from now() - prepared)), null, null,
           nullif(database, current_database()), 'tables', true
      from pg_prepared_xacts
  ) as everyone where xid_age > 0
), ranked as materialized (
  -- A short session's snapshot is as old as the oldest open xid, so that xid's owner comes first.
  select *, row_number() over (partition by reach order by owns is true desc, xid_age desc) as among_owners,
         row_number() over (partition by reach order by xid_age desc, owns is true desc, seconds desc nulls last) as place
    from holder
), setting as materialized (
  -- Autovacuum takes a database's settings, but not those of this role or connection, which hide the server's.
  select name, source, case when not is_own then setting else coalesce(
           (select substr(pair, length(name) + 2) from pg_db_role_setting, unnest(setconfig) as pair
             where setrole = 0 and setdatabase in (0, (select database from run)) and starts_with(pair, name || '=')
             order by setdatabase desc limit 1),
           case when has_table_privilege('pg_file_settings', 'select') and has_function_privilege('pg_show_all_file_settings()', 'execute')
                then coalesce(replace(substring(query_to_xml(format(
                       'select setting as v from pg_file_settings where lower(name) = %L and error is null order by seqno desc limit 1', name),
                       false, true, '')::text from '<v>(.*)</v>'), ' ', ''), boot_val) end) end as value
    from pg_settings, lateral (select source in ('user', 'database user', 'client', 'session') as is_own) as origin
   where name ~ '^(auto)?vacuum|^checkpoint_|^(shared_buffers|maintenance_work_mem|max_wal_size|full_page_writes|track_counts)$'
         and source <> 'default' or name in ('data_checksums', 'server_version_num')
), server as materialized (
  select pg_snapshot_xmax(pg_current_snapshot()) as next_xid,
         (select (datminmxid::text::bigint + mxid_age(datminmxid)) % 4294967296 from pg_database where oid = run.database) as next_multixact,
         pg_stat_get_db_xact_commit(run.database) as xact_commit,
         (select count(*) from pg_stat_activity where backend_type = 'autovacuum worker') as busy_workers,
         (select string_agg(name || '=' || value, ' ' order by name) from setting) as settings,
         jsonb_strip_nulls(jsonb_build_object(
           'database', current_database(), 'role', current_user, 'isStandby', pg_is_in_recovery(),
           'leavesOutUnchanged', exists (select from remembered),
           'dropped', (select jsonb_agg(relid::bigint) from remembered where not exists (select from pg_class where oid = relid)),
           'seesSessions', pg_has_role('pg_read_all_stats', 'usage'),
           'hiddenSettings', (select jsonb_agg(name) from setting where value is null),
           'databaseSettings', (select jsonb_agg(name) from setting where source = 'database'),
           'holders', (select jsonb_agg(jsonb_build_object('kind', kind, 'name', name, 'xidAge', xid_age, 'seconds', seconds, 'pid', pid,
                         'state', state, 'database', database, 'reach', reach) order by xid_age desc, place)
                         from ranked where place <= 3 or among_owners <= 3 or kind <> 'session' and place <= 50),
           -- A connection limit of -2 marks a half-dropped database, which holds nothing back.
           'oldestXid', (select jsonb_build_object('database', datname, 'age', age(datfrozenxid))
                           from pg_database where datconnlimit <> -2 order by age(datfrozenxid) desc limit 1),
           'oldestMultixact', (select jsonb_build_object('database', datname, 'age', mxid_age(datminmxid))
                                 from pg_database where datconnlimit <> -2 order by mxid_age(datminmxid) desc limit 1),
           'checkpoint', case when has_function_privilege('pg_control_checkpoint()', 'execute') then
              (select jsonb_build_object('multixact', next_multixact_id::text::bigint, 'member', next_multi_offset::text::numeric)
                 from pg_control_checkpoint()) end)) as facts
    from run
), counted as materialized (
  select s.*, c.reltuples, c.relpages, c.relallvisible, c.relfrozenxid, c.relminmxid, c.reloptions, c.relpersistence,
         to_jsonb(s) || jsonb_build_object('relallfrozen', to_jsonb(c) -> 'relallfrozen') as newer,
         nullif(c.reltoastrelid, 0) as toast, c.oid in (select relation from locked) as is_locked, family.ancestors,
         hashtext(concat_ws(' ', n_tup_ins, n_tup_upd, n_tup_del, n_live_tup, n_dead_tup, vacuum_count, autovacuum_count, last_analyze,
           last_autoanalyze, c.relfrozenxid, c.xmin, pg_stat_get_autovacuum_count(c.reltoastrelid), parts.indexes,
           (select now() from pg_stat_progress_vacuum v where v.relid = c.oid limit 1))) as activity,
         -- A table is described again when it first changes, which shows the statements that are at work.
         hashtext(concat_ws(' ', date_trunc('hour', now()), c.xmin, c.reltuples > 0, c.oid in (select relation from locked), parts.indexes,
           coalesce(last_analyze, last_autoanalyze) is null, exists (select from remembered))) as outline
    from pg_stat_user_tables s join pg_class c on c.oid = s.relid and c.relkind <> 'p' and c.relpersistence <> 't', run,
         lateral (select array(select relid::oid from pg_partition_ancestors(c.oid) where relid <> c.oid) as ancestors offset 0) as family,
         lateral (select array(select xmin::text from pg_index where indrelid = c.oid order by indexrelid) as indexes offset 0) as parts
   where wanted is null or exists (select from pg_class named where named.oid = any (c.oid || family.ancestors)
                                      and wanted && array[named.oid::text, named.relname::text])
), compared as materialized (
  -- The first table is in every round, which shows that the round took place.
  select counted.*, before.outline as outline_before, relid = min(relid) over () as is_first,
         counted.activity is distinct from before.activity as has_changed
    from counted left join remembered as before using (relid)
), memory as materialized (
  select set_config('mvcc_lab.seen', jsonb_object_agg(relid, array[activity,
           case when has_changed or is_first then outline else outline_before end])::text, false)
    from compared where (select changes_only from run) having count(*) > 0
), written as materialized (
  -- The view may not exist, so it is named in a string. Its answer comes back in hex, which XML leaves alone.
  select jsonb_array_elements(convert_from(decode(substring(query_to_xml(format(
           $$select encode(convert_to(coalesce(jsonb_agg(busiest), '[]')::text, %L), 'hex') as v from (
               select left(min(query), 4000) as text, queryid::text as id, sum(calls) as calls, sum(rows) as rows from %s.pg_stat_statements
                where dbid = %s and rows > 0 and queryid is not null and query ~* '[[:<:]](update|insert|delete|merge)[[:>:]]'
                group by queryid order by rows desc limit 1000) as busiest$$, encoding, extnamespace::regnamespace, database),
           false, true, '')::text from '<v>([0-9a-f]*)</v>'), 'hex'), encoding)::jsonb) as statement
    from pg_extension, run
   where extname = 'pg_stat_statements' and has_schema_privilege(extnamespace, 'usage')
     and exists (select from pg_settings where name = 'pg_stat_statements.max')
     and exists (select from pg_class where relname = 'pg_stat_statements' and relnamespace = extnamespace
                    and has_table_privilege(oid, 'select'))
), targets as materialized (
  select jsonb_object_agg(name, statements) as by_name from (
    select name, to_jsonb((array_agg(statement order by (statement -> 'rows') desc))[1:20]) as statements
      from written, lateral (
        select distinct coalesce(replace(found[1], '""', '"'), lower(found[2])) as name
          from regexp_matches(statement ->> 'text',
            '[[:<:]](?:update|into|delete\s+from)\s+(?:only\s+)?(?:(?:"(?:[^"]|"")+"|[\w$]+)\s*[.]\s*)*(?:"((?:[^"]|"")+)"|([\w$]+))', 'gi') as found
      ) as target group by name) as grouped
)
select round(extract(epoch from now())::numeric, 3) as collected_at, t.schemaname, t.relname,
       n_live_tup, n_dead_tup, n_tup_ins, n_tup_upd, n_tup_hot_upd, newer ->> 'n_tup_newpage_upd' as n_tup_newpage_upd, n_tup_del,
       n_ins_since_vacuum, autovacuum_count, t.reltuples::bigint, t.relpages,
       age(nullif(t.relfrozenxid, '0')) as frozenxid_age, mxid_age(nullif(t.relminmxid, '0')) as minmxid_age,
       next_xid, sizes.indexes, columns.row_width,
       oldest.kind as holder_kind, oldest.name as holder_name, oldest.xid_age as holder_xid_age, oldest.seconds as holder_seconds,
       array_to_string(t.reloptions, ' ') as table_options,
       case when is_first or is_described then server.settings end as server_settings,
       vacuum_count, round(extract(epoch from now() - greatest(last_vacuum, last_autovacuum))) as since_vacuum_seconds,
       round((newer ->> 'total_autovacuum_time')::numeric) as total_autovacuum_time,
       running.seconds as vacuuming_seconds, running.passes as vacuuming_passes, running.scanned as vacuuming_scanned,
       t.relallvisible, newer ->> 'relallfrozen' as relallfrozen,
       case when not is_locked then pg_relation_size(t.relid) end as table_bytes, sizes.index_bytes, sizes.index_sizes,
       case when toast.oid in (select relation from locked) then toast.relpages * page_bytes else pg_relation_size(toast.oid) end as toast_bytes,
       (select sum(case when indexrelid not in (select relation from locked) then pg_relation_size(indexrelid) end)
          from pg_index where indrelid = toast.oid) as toast_index_bytes,
       pg_stat_get_live_tuples(toast.oid) as toast_live_tup, pg_stat_get_dead_tuples(toast.oid) as toast_dead_tup,
       pg_stat_get_tuples_inserted(toast.oid) as toast_tup_ins, pg_stat_get_tuples_deleted(toast.oid) as toast_tup_del,
       pg_stat_get_autovacuum_count(toast.oid) as toast_autovacuum_count,
       toast.reltuples::bigint as toast_reltuples, toast.relpages as toast_relpages,
       age(toast.relfrozenxid) as toast_xid_age, mxid_age(toast.relminmxid) as toast_mxid_age,
       next_multixact, xact_commit, busy_workers,
       case when is_first or is_described then server.facts end as server_facts,
       case when is_described then jsonb_strip_nulls(jsonb_build_object(
         'id', t.relid::bigint, 'schema', t.schemaname, 'name', t.relname,
         'isUnlogged', t.relpersistence = 'u', 'hidesStatistics', columns.hides, 'columns', columns.list,
         'toast', case when toast.oid is not null then jsonb_build_object('name', toast.relname, 'options', toast.reloptions) end,
         'ancestors', (select jsonb_agg(jsonb_build_object('schema', nspname, 'name', relname) order by array_position(ancestors, a.oid))
                         from pg_class a join pg_namespace n on n.oid = relnamespace where a.oid = any (ancestors)),
         'indexes', (select jsonb_agg(jsonb_build_object(
             'id', indexrelid::bigint, 'name', i.relname, 'method', (select amname from pg_am where oid = i.relam),
             'definition', case when not is_locked and indexrelid not in (select relation from locked) then pg_get_indexdef(indexrelid) end,
             'keys', indkey::int2[], 'keyCount', indnkeyatts, 'isPrimary', indisprimary, 'isUnique', indisunique,
             'isPartial', indpred is not null, 'isValid', indisvalid, 'options', i.reloptions, 'entries', i.reltuples::bigint,
             'scans', pg_stat_get_numscans(indexrelid),
             'uses', (select jsonb_agg(refobjsubid) from pg_depend
                       where classid = 'pg_class'::regclass and objid = indexrelid and refobjid = indrelid and refobjsubid > 0),
             'expressionBytes', case when indexprs is not null then (
                select case when every(bytes is not null) then sum(bytes) end from pg_attribute e, lateral (
                  select case when attlen > 0 then attlen else (select avg_width from pg_stats p
                    where p.schemaname = t.schemaname and p.tablename = i.relname and p.attname = e.attname) end as bytes) as width
                 where attrelid = indexrelid and indkey[attnum - 1] = 0) end) order by indexrelid)
           from pg_index join pg_class i on i.oid = indexrelid where indrelid = t.relid),
         'statements', (select jsonb_agg(distinct statement)
                          from pg_class a, jsonb_array_elements((select by_name from targets) -> a.relname::text) as statement
                         where a.oid = any (t.relid || ancestors)))) end as description
  from (select *, outline is distinct from outline_before as is_described from compared where has_changed or is_first) as t
       cross join run cross join server left join memory on true
       left join ranked as oldest on oldest.reach = 'tables' and oldest.place = 1
       left join lateral (select * from pg_class where oid = t.toast offset 0) as toast on true
       left join (select relid, round(extract(epoch from now() - min(xact_start))) as seconds, max(index_vacuum_count) as passes,
                         max(heap_blks_scanned) as scanned
                    from pg_stat_progress_vacuum v join pg_stat_activity using (pid) where v.datname = current_database() group by relid
                 ) as running on running.relid = t.relid
       cross join lateral (
         select count(*) as indexes, coalesce(sum(bytes), 0) as index_bytes,
                string_agg(indexrelid || '=' || bytes / page_bytes, ' ' order by indexrelid) as index_sizes
           from (select indexrelid, case when indexrelid not in (select relation from locked) then pg_relation_size(indexrelid)
                                         else (select relpages * page_bytes from pg_class where oid = indexrelid) end as bytes
                   from pg_index where indrelid = t.relid offset 0) as each_index) as sizes
       cross join lateral (
         select case when every(is_readable) then round(sum(avg_width * (1 - null_frac))) end as row_width,
                not every(is_readable) as hides,
                jsonb_agg(jsonb_build_array(attnum, a.attname, format_type(atttypid, atttypmod), attnotnull, attstorage, attlen, attalign,
                  avg_width, round(null_frac::numeric, 4), n_distinct, round(correlation::numeric, 2)) order by attnum)
                  filter (where is_described) as list
           from (select *, has_column_privilege(attrelid, attnum, 'select') and not row_security_active(attrelid) as is_readable
                   from pg_attribute where attrelid = t.relid and attnum > 0 and not attisdropped) as a
                left join lateral (select avg_width, null_frac, n_distinct, correlation from pg_stats p
                                    where p.schemaname = t.schemaname and p.tablename = t.relname and p.attname = a.attname
                                      and not inherited offset 0) as statistics on true) as columns
\watch 60
