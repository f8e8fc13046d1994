export const EXIT = {
  done: 0,
  /** A check failed, or a script held SQL that is invalid or unsupported. */
  failed: 1,
  badInput: 2,
  /** A fault in MVCC Lab or in a plug-in. */
  internalError: 70,
  interrupted: 130,
} as const;
