/** The first version of PostgreSQL whose vacuum does each thing. Defaults that differ are in settings.ts. */
export const SINCE = {
  /** relfrozenxid becomes the oldest xid that is left. Before, it became the freeze limit. */
  exactFrozenXid: 15,
  /** A vacuum that read few pages leaves reltuples as it was. */
  steadyRowEstimate: 15,
  /** The minimum freeze ages count back from the next id. Before, they counted back from the horizon. */
  agesFromNextId: 16,
  /** The failsafe gives up the buffer ring. */
  failsafeLeavesRing: 16,
  /** The options BUFFER_USAGE_LIMIT, PROCESS_MAIN and SKIP_DATABASE_STATS. */
  laterOptions: 16,
  /** Dead TIDs are kept in a radix tree. Before, in an array of 1 GB at most. */
  deadTidTree: 17,
  /** The insert trigger leaves out the frozen share of the table. */
  insertTriggerSkipsFrozen: 18,
  /** An ordinary vacuum reads some all-visible pages, to freeze them. */
  eagerScanning: 18,
} as const;
