/**
 * The SQL layer's notes on partitions, which it builds from plain tables. A partitioned table holds no rows: it stands
 * for the others, and has their locks, indexes, keys and serial counters in its name.
 */

export interface Partitioning {
  /** The last two are MySQL's HASH and KEY. */
  readonly method: "range" | "list" | "hash" | "remainder" | "key";
  /** Each is a column or an expression. */
  readonly keysSql: readonly string[];
  /** As in MySQL, the partitions are parts of the table, and no statement names them as tables. */
  readonly inline?: boolean;
  /** MySQL's LINEAR, which takes a hash's low bits and not its remainder. */
  readonly linear?: boolean;
  /** Why the keys cannot be computed, if they cannot. No row can then be placed. */
  readonly lacking?: string;
}

/** A value as text, or MINVALUE as -1 and MAXVALUE as 1. */
export type RangeEdge = string | -1 | 1;

export type PartitionBound =
  /** Without `from`, it starts where the partition before it ends. */
  | { readonly kind: "range"; readonly from?: readonly RangeEdge[]; readonly to: readonly RangeEdge[] }
  | { readonly kind: "list"; readonly keys: readonly (readonly (string | null)[])[] }
  | { readonly kind: "hash"; readonly modulus: number; readonly remainder: number }
  | { readonly kind: "default" };

export interface PartitionOf {
  readonly parent: string;
  readonly bound: PartitionBound;
}
