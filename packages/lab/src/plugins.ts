export { type ConformanceCheck, conformanceChecks } from "./conformance/checks.js";
export { heapWithAutovacuumPolicy } from "./engines/heap-policy.js";
