import { heapWithAutovacuumPolicy } from "mvcc-lab/plugin";

// PostgreSQL waits for a fifth of the table to die. This rule takes no notice of the table's size.
export default heapWithAutovacuumPolicy("fixed", (table) => ({
  vacuum: table.deadTuples > 1000,
  analyze: table.changedSinceAnalyze > 100_000,
}));
