/** The first version of PostgreSQL whose storage does each thing. Vacuum has such a list of its own. */
export const SINCE = {
  /** Pruning drops the unused line pointers at a page's end. Before, only vacuum's second pass did. */
  pruningTrimsSlots: 15,
  /** An update that fits is HOT even on a page where another found no room. */
  hotOnFullPage: 15,
  /** One old xid has its whole page frozen, up to the horizon. Before, each xid waited until it was old itself. */
  freezingByPage: 16,
  /** A rewrite extends its file by many pages at a time. */
  bulkExtension: 16,
  /** A change to a column that only BRIN indexes hold may be HOT. */
  hotDespiteBrin: 16,
  /** One log record prunes and freezes a page. */
  freezingInPruneRecord: 17,
  /** The buffers for pg_subtrans grow with `shared_buffers`. Before, there were 32. */
  growingSubtransBuffers: 17,
  /** MultiXact members are numbered with 64 bits, and so never run out. */
  wideMemberOffsets: 19,
  /** A scan that only reads sets the all-visible bit of a page that it prunes, and inserts invite pruning. */
  readsMarkPages: 19,
  /** Warnings start 100 million xids before wraparound, and not 40. */
  earlyWraparoundWarning: 19,
} as const;
