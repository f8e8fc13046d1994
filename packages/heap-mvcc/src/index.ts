/* What a cleanup policy builds on. */

export type { Backend } from "./backend/backend.js";
export { type MaintenanceStatus, VacuumProgress } from "./backend/maintenance-status.js";
export type { BTree } from "./btree/btree.js";
export type { HeapIndex, HeapTable } from "./catalog/relations.js";
export { HEAP_ENGINE, heapStorage } from "./component.js";
export type { HeapEngine } from "./engine.js";
export { countTuples } from "./heap/count-tuples.js";
export { type Cutoffs, OldestIds } from "./heap/freeze.js";
export { TableRewriter } from "./heap/table-rewriter.js";
export { markAllVisible, type PageSurvey, pruneAndFreeze, reapDeadSlots, surveyPage } from "./heap/vacuum-page.js";
export { type IndexTally, offerForReuse, vacuumIndexPage } from "./indexes/vacuum-page.js";
export type { Instance } from "./instance.js";
export { PAGE_BYTES, type Tid, tidBlock, tidSlot } from "./page/bytes.js";
export { heapFreeBytes, isEmptyPage } from "./page/heap-page.js";
export { SlotSet } from "./page/slot-set.js";
export { isNewPage, PAGE_HEADER_BYTES } from "./page/slotted-page.js";
export { NO_XID, older, precedes } from "./page/xid.js";
export type { ClassStatistics } from "./schema/entries.js";
export { TABLE_AND_TOAST_OPTIONS, TABLE_OPTIONS, type TableOptions } from "./schema/options.js";
export type { HeapConnection } from "./session/connection.js";
export { noteStrandedValues, replaceStorage } from "./session/schema-changes.js";
export { type HeapTransaction, UTILITY_MODE } from "./session/transaction.js";
export { INT_MAX } from "./settings.js";
export { BufferRing } from "./storage/buffer-ring.js";
export { ALL_FROZEN, ALL_VISIBLE } from "./storage/visibility-map.js";
export { ToastCopier } from "./toast/copier.js";
