import type { LockStrength } from "@mvcc-lab/core";

/** The four strengths of row lock, weakest first. An update takes one of the last two, by whether it changes a key. */
export type RowLockMode = number;
export const FOR_KEY_SHARE = 0;
export const FOR_SHARE = 1;
export const FOR_NO_KEY_UPDATE = 2;
export const FOR_UPDATE = 3;

export const ROW_LOCK_MODES: Record<LockStrength, RowLockMode> = {
  "key-share": FOR_KEY_SHARE,
  share: FOR_SHARE,
  "no-key-update": FOR_NO_KEY_UPDATE,
  update: FOR_UPDATE,
};

/** For each mode, a bit for each mode that it conflicts with. */
export const ROW_LOCK_CONFLICTS = [0b1000, 0b1100, 0b1110, 0b1111];

export const conflicts = (a: RowLockMode, b: RowLockMode): boolean => (ROW_LOCK_CONFLICTS[a] & (1 << b)) !== 0;
