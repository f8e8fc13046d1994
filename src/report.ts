export { type Report, type ReportOptions, renderReport } from "@mvcc-lab/report";
