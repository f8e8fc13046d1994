import type { ForeignKey } from "@mvcc-lab/core";

/** InnoDB has neither deferred checks nor SET DEFAULT. */
export const isEnforced = ({ deferrable, onDelete, onUpdate }: ForeignKey): boolean =>
  !deferrable && onDelete !== "set default" && onUpdate !== "set default";
