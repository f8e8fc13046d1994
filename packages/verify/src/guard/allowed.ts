/** All that may reach a real server. Whatever is not listed here is refused. */

export const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** The statements that make or change a table or an index. */
export const TABLE_STATEMENTS = words("CreateStmt AlterTableStmt IndexStmt RenameStmt");

/** All that change the schema. */
export const DEFINITIONS = words(`
  ${[...TABLE_STATEMENTS].join(" ")} CreateTableAsStmt ViewStmt DropStmt TruncateStmt CreateSchemaStmt CreatedbStmt
  CreateEnumStmt AlterEnumStmt CreateDomainStmt CreateSeqStmt AlterSeqStmt
`);

/** Kinds of node in the syntax tree. */
export const NODES = words(`
  ${[...DEFINITIONS].join(" ")}
  SelectStmt InsertStmt UpdateStmt DeleteStmt TransactionStmt LockStmt VariableSetStmt VariableShowStmt
  ConstraintsSetStmt DeclareCursorStmt FetchStmt ClosePortalStmt NotifyStmt ReindexStmt VacuumStmt CreateExtensionStmt
  AlterTableCmd ColumnDef Constraint DefElem IndexElem TableLikeClause TypeName VacuumRelation
  RangeVar RangeFunction RangeSubselect JoinExpr CommonTableExpr ResTarget SortBy LockingClause SetToDefault
  A_ArrayExpr A_Const A_Expr A_Indices A_Indirection A_Star BoolExpr BooleanTest CaseExpr CaseWhen CoalesceExpr
  CollateClause ColumnRef CurrentOfExpr FuncCall MinMaxExpr MultiAssignRef NamedArgExpr NullTest ParamRef RowExpr
  SQLValueFunction SubLink TypeCast Boolean Float Integer List String
`);

/** The variants of those nodes that have any, by the prefix that the variants of one node share. */
export const VARIANT = /^(AT|OBJECT|REINDEX_OBJECT|TRANS_STMT|CONSTR|VAR)_/;
export const VARIANTS = words(`
  AT_AddColumn AT_DropColumn AT_AlterColumnType AT_ColumnDefault AT_SetNotNull AT_DropNotNull AT_DropExpression
  AT_AddIdentity AT_SetIdentity AT_DropIdentity AT_AddConstraint AT_AlterConstraint AT_ValidateConstraint
  AT_DropConstraint AT_SetRelOptions AT_ResetRelOptions AT_SetLogged AT_SetUnLogged AT_DropOids
  AT_SetStorage AT_SetCompression
  OBJECT_TABLE OBJECT_INDEX OBJECT_VIEW OBJECT_COLUMN OBJECT_TABCONSTRAINT OBJECT_SEQUENCE
  REINDEX_OBJECT_TABLE REINDEX_OBJECT_INDEX
  TRANS_STMT_BEGIN TRANS_STMT_START TRANS_STMT_COMMIT TRANS_STMT_ROLLBACK
  TRANS_STMT_SAVEPOINT TRANS_STMT_RELEASE TRANS_STMT_ROLLBACK_TO
  CONSTR_NULL CONSTR_NOTNULL CONSTR_DEFAULT CONSTR_IDENTITY CONSTR_GENERATED CONSTR_CHECK CONSTR_PRIMARY CONSTR_UNIQUE
  CONSTR_FOREIGN CONSTR_ATTR_DEFERRABLE CONSTR_ATTR_NOT_DEFERRABLE CONSTR_ATTR_DEFERRED CONSTR_ATTR_IMMEDIATE
  VAR_SET_VALUE VAR_SET_DEFAULT VAR_SET_MULTI VAR_RESET
`);

/** What may be dropped but not renamed, since a name without a schema could lead to a built-in type. */
export const DROPPED_ONLY = words("OBJECT_TYPE OBJECT_DOMAIN OBJECT_SCHEMA");

/** The model keeps no code and sends no message, so even a script may hold these. They are never sent. */
export const NEVER_SENT = words(`
  CreateFunctionStmt CreateTrigStmt RuleStmt CreatePolicyStmt CommentStmt ListenStmt UnlistenStmt
  OBJECT_FUNCTION OBJECT_PROCEDURE OBJECT_TRIGGER OBJECT_RULE OBJECT_POLICY
`);

/** Those that change nothing and read no relation. */
export const FUNCTIONS = words(`
  count sum avg min max bool_and bool_or every string_agg generate_series
  abs sign round trunc floor ceil ceiling mod div power pow sqrt exp ln log log10 sin cos pi random rand
  length char_length character_length octet_length lower upper substring substr left right btrim ltrim rtrim lpad rpad
  repeat reverse replace position strpos starts_with split_part ascii chr md5 to_hex encode get_byte like_escape
  concat concat_ws if ifnull pg_typeof pg_size_pretty gen_random_uuid uuid uuidv4 uuidv7 last_insert_id
  now transaction_timestamp statement_timestamp clock_timestamp date date_trunc date_part extract to_timestamp timezone
  pg_sleep sleep age mxid_age pg_get_multixact_members pg_stat_force_next_flush
  txid_current txid_current_if_assigned txid_current_snapshot txid_snapshot_xmin txid_snapshot_xmax txid_status
  pg_current_xact_id pg_current_xact_id_if_assigned pg_current_snapshot pg_snapshot_xmin pg_snapshot_xmax pg_xact_status
  pg_current_wal_lsn pg_current_wal_insert_lsn pg_current_wal_flush_lsn pg_wal_lsn_diff
  page_header heap_page_items heap_page_item_attrs heap_tuple_infomask_flags
  pg_column_size pg_column_compression pg_column_toast_chunk_id
  lastval num_nulls num_nonnulls hashtext hashtextextended format to_char to_date initcap translate overlay decode
  sha256 bit_length quote_ident quote_literal isfinite date_bin similar_to_escape
  unnest cardinality generate_subscripts string_to_array to_json to_jsonb row_to_json
  host masklen network family broadcast netmask abbrev
  unix_timestamp from_unixtime utc_timestamp curdate date_add date_sub adddate subdate datediff date_format
  timestampdiff timestampadd mysql_interval year month day hour minute second
  group_concat find_in_set field instr locate substring_index hex unhex truncate
`);

/** Whole families of such functions. */
export const FUNCTION_FAMILY = /^(jsonb?|array|regexp|make|justify)_\w+$/;

/** Their keys and channels are shared by all who use a server, so each server's folder gives the run its own. */
export const SHARED_NAME_FUNCTION =
  /^(pg_(try_)?advisory_(xact_)?lock(_shared)?|pg_advisory_unlock(_shared|_all)?|pg_notify|(get|release|is_free)_lock|release_all_locks)$/;

/** Those that use the relation named by their first argument. */
export const RELATION_FUNCTIONS = words(`
  pg_relation_size pg_table_size pg_indexes_size pg_total_relation_size get_raw_page bt_page_items bt_page_stats bt_metap
  pgstattuple pg_freespace pg_visibility pg_visibility_map pg_visibility_map_summary
  nextval currval setval pg_get_serial_sequence
`);

/** PostgreSQL reads `n.f` as the call `f(n)` when n has no column f. These are the calls that could do harm. */
export const CALL_IN_DISGUISE =
  /^(pg_|lo_|plpgsql_|binary_upgrade_|brin_|gin_)|^(nextval|currval|setseed|ts_stat|amvalidate)$/;

/** By extension, its functions. */
export const EXTENSIONS: ReadonlyMap<string, RegExp> = new Map([
  ["pageinspect", /^(get_raw_page|page_header|(heap_page|heap_tuple|bt)_\w+)$/],
  ["pgstattuple", /^pgstattuple$/],
  ["pg_freespacemap", /^pg_freespace$/],
  ["pg_visibility", /^pg_visibility\w*$/],
]);

/** What a plain SELECT may read beside the scratch tables. Each server says which of them it has. */
export const SYSTEM_VIEWS = words(`
  pg_class pg_index pg_stat_user_tables pg_stat_all_tables
  information_schema.global_status information_schema.innodb_metrics mysql.innodb_index_stats
`);

/** The settings that one connection can change for itself alone. */
export const POSTGRES_SESSION_SETTING =
  /^((default_)?transaction_(isolation|read_only|deferrable)|synchronous_commit|(deadlock|lock|statement|transaction|idle_in_transaction_session)_timeout|enable_\w+|(join|from)_collapse_limit|(random|seq)_page_cost|plan_cache_mode|jit|client_min_messages|session_replication_role|vacuum_\w+|(maintenance_)?work_mem|default_statistics_target|default_toast_compression)$/;
export const MYSQL_SESSION_SETTING =
  /^(autocommit|tx_(isolation|read_only)|(innodb_)?lock_wait_timeout|innodb_snapshot_isolation|max_statement_time|idle_transaction_timeout|foreign_key_checks)$/;
