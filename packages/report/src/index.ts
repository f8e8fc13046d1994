export type { SavedResult } from "./read.js";
export { mergeSweep, type Report, type ReportOptions, renderReport } from "./render-report.js";
