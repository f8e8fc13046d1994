/** The queries that read a workload's figures. Each column has the name of the metric that it checks. */

const FIRST_VERSION_WITH_IO_VIEW = 16;
const BLOCK = "current_setting('block_size')::bigint";
/** The TOAST table of the table `relid` with its index, once that has more than its meta page. */
const TOAST_BYTES = `(
  select coalesce(sum(pg_relation_size(indrelid) + pg_relation_size(indexrelid)), 0)
  from pg_class join pg_index on indrelid = reltoastrelid
  where pg_class.oid = relid and pg_relation_size(indexrelid) > ${BLOCK})`;
const INDEX_BYTES = "(select coalesce(sum(pg_relation_size(indexrelid)), 0) from pg_index where indrelid = relid)";

const total = (expression: string) => `coalesce(sum(${expression}), 0)`;
const blocks = (how: "read" | "hit") =>
  ["heap", "idx", "toast", "tidx"].map((part) => total(`${part}_blks_${how}`)).join(" + ");

/** @param isScratch a condition on a schema's name */
export const levelsQuery = (isScratch: string): string =>
  `select ${total("n_dead_tup")} as "deadVersions" from pg_stat_user_tables where schemaname ${isScratch}`;

export const sizesQuery = (isScratch: string): string => `
  select ${total(`pg_relation_size(relid) + ${TOAST_BYTES}`)} as "tableBytes",
    ${total(TOAST_BYTES)} as "largeValueBytes", ${total(INDEX_BYTES)} as "indexBytes",
    ${total("pg_total_relation_size(relid)")} as "spaceOnDiskBytes"
  from pg_stat_user_tables where schemaname ${isScratch}`;

/**
 * Heap pages that vacuum has emptied, which keep one line pointer at most, and deleted index pages.
 * @param inspect the schema of pageinspect
 */
export const freeSpaceQuery = (isScratch: string, inspect: string): string => `
  with heaps as (
    select unnest(array[oid, reltoastrelid]) as id from pg_class
    where relnamespace::regnamespace::text ${isScratch} and relkind = 'r'
  ), files as (
    select id, true as is_heap from heaps where id <> 0
    union all select indexrelid, false from pg_index join heaps on id = indrelid
  )
  select count(*) * ${BLOCK} as "freeBytes"
  from files, generate_series(case when is_heap then 0 else 1 end, pg_relation_size(id) / ${BLOCK} - 1) as block
  where case when is_heap
    then (select lower <= 28 and upper = special from ${inspect}.page_header(${inspect}.get_raw_page(id::regclass::text, block)))
    else (select type in ('d', 'D') from ${inspect}.bt_page_stats(id::regclass::text, block)) end`;

export function countersQuery(isScratch: string, version: number): string {
  const hasIoView = version >= FIRST_VERSION_WITH_IO_VIEW;
  // Older versions count a page that is added to a file as read.
  const added = hasIoView ? "0" : `${total("pg_total_relation_size(relid)")} / ${BLOCK}`;
  return `select * from (
    select ${total("n_tup_upd")} as updates, ${total("n_tup_hot_upd")} as "hotUpdates",
      ${total("autovacuum_count")} as "cleanupRuns", pg_current_wal_insert_lsn() - '0/0' as "logBytes"
    from pg_stat_user_tables where schemaname ${isScratch}) tables, (
    select (${blocks("read")} - ${added}) * ${BLOCK} as "pageReadBytes",
      ${blocks("read")} + ${blocks("hit")} as "pageRequests"
    from pg_statio_user_tables where schemaname ${isScratch}) reads, (${hasIoView ? WRITES : OLDER_WRITES}) writes`;
}

const writtenBy = (who: string) => `coalesce(sum(writes) filter (where backend_type ${who}), 0) * ${BLOCK}`;
const WRITES = `
  select sum(writes) * ${BLOCK} as "pageWriteBytes", ${writtenBy("= 'checkpointer'")} as "checkpointWriteBytes",
    ${writtenBy("= 'background writer'")} as "backgroundWriteBytes",
    ${writtenBy("not in ('checkpointer', 'background writer')")} as "evictionWriteBytes"
  from pg_stat_io where object = 'relation'`;
/** `buffers_backend` mixes evictions with the growth of files, so neither they nor the total are told. */
const OLDER_WRITES = `
  select buffers_checkpoint * ${BLOCK} as "checkpointWriteBytes", buffers_clean * ${BLOCK} as "backgroundWriteBytes"
  from pg_stat_bgwriter`;
