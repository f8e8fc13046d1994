/**
 * A shortcut saves the host's time by leaning on what is already known, so a mistake in one could change a result.
 * Each therefore asks here first, and the plain way is always there beside it. docs/performance.md lists them.
 */
export const shortcuts = { enabled: process.env.MVCC_LAB_SHORTCUTS !== "off" };
