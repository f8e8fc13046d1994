import type { MetricDefinition } from "@mvcc-lab/lab";

/** Plainer than the metrics' own labels and descriptions, which use the servers' terms. Each fits 80 columns. */
const PLAIN = new Map<string, { readonly label?: string; readonly meaning: string }>(
  Object.entries({
    spaceOnDiskBytes: { meaning: "all files but the log, with their free and reserved pages" },
    spaceInUseBytes: { meaning: "the pages of those files that hold something" },
    tableBytes: { meaning: "the pages that rows are kept in, indexes aside" },
    indexBytes: { meaning: "the pages of the indexes" },
    undoBytes: { label: "undo in use", meaning: "pages outside the tables that hold rows' old values" },
    deadVersions: { meaning: "old copies of changed or deleted rows, awaiting cleanup" },
    versionsPerRead: { meaning: "copies and index entries looked at, for each row found" },
    pageRequests: { label: "pages visited", meaning: "page requests so far, by reads, writes and cleanup" },
    logBytes: { meaning: "the record of changes that survives a crash: WAL, or redo" },
    pageWriteBytes: { meaning: "changed pages saved to the disk so far" },
    transactionsPerSecond: { meaning: "transactions a second" },
    latencyP50Us: { meaning: "half of the transactions took no longer than this" },
    latencyP99Us: { meaning: "99 in 100 transactions took no longer than this" },
    hotUpdates: { label: "same-page updates", meaning: "HOT updates: the cheap ones, which touch no index" },
    xidAge: { label: "IDs since freezing", meaning: "transaction IDs used (xid age); at 2 billion, writes stop" },
    historyLength: { label: "history to clean", meaning: "finished transactions whose old values await cleanup" },
    longestUndoChain: { label: "most steps back", meaning: "the most changes undone to read one row as it once was" },
  }),
);

const ACTIVITIES = new Map([
  ["napping", "waiting for its next round"],
  ["purging", "cleaning"],
  ["purging once a second", "cleaning once a second"],
]);

export const labelOf = (name: string, { label, basis }: MetricDefinition): string =>
  `${PLAIN.get(name)?.label ?? label}${basis === "modelled" ? " *" : ""}`;

export const meaningOf = (name: string, { description }: MetricDefinition): string =>
  PLAIN.get(name)?.meaning ?? description;

export const plainActivity = (activity: string): string => ACTIVITIES.get(activity) ?? activity;
