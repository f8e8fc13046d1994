import { type MetricDefinitions, type Readings, TABLE_METRICS, type TableReadings } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";
import { groupBy } from "../group-by.js";
import { COMMON_METRICS } from "./metrics.js";
import type { EngineRun, TableFigures } from "./result.js";
import { rounded } from "./sampler.js";

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const rowBytesOf = ({ tableBytes = 0, largeValueBytes = 0 }: Readings): number => tableBytes - largeValueBytes;

/** Reads each table's figures, carries them over a crash, and gathers partitions under their table. */
export class TableMeter {
  private readonly definitions: MetricDefinitions;
  private beforeCrash = new Map<string, Readings>();

  constructor(
    private readonly database: Database,
    metrics: MetricDefinitions,
  ) {
    this.definitions = { ...COMMON_METRICS, ...TABLE_METRICS, ...metrics };
  }

  carryOver(): void {
    this.beforeCrash = new Map(this.read()?.map(({ name, readings }) => [name, readings]));
  }

  /** Nothing, if the engine keeps no figures by table. */
  finish(summary: Readings): Pick<EngineRun, "tables" | "tableMetrics"> {
    const all = this.read();
    if (!all) return {};
    const reported = Object.entries(this.definitions).filter(([name]) => all.some(({ readings }) => name in readings));
    const toFigures = (name: string, readings: Readings) => {
      const figures = reported.flatMap(([metric]) => (metric in readings ? [[metric, rounded(readings[metric])]] : []));
      return { name, ...Object.fromEntries(figures) } as TableFigures;
    };
    const children = new Map(groupBy(all, ({ parent }) => parent ?? "").map((group) => [group[0].parent, group]));
    const leavesOf = (table: TableReadings): TableReadings[] => children.get(table.name)?.flatMap(leavesOf) ?? [table];
    const tables = (children.get(undefined) ?? []).map((table) => {
      if (!children.has(table.name)) return toFigures(table.name, table.readings);
      const leaves = leavesOf(table);
      const partitions = leaves.map(({ name, readings }) => toFigures(name, readings));
      return Object.assign(toFigures(table.name, this.total(leaves, summary)), { partitions });
    });
    return { tables, tableMetrics: Object.fromEntries(reported) };
  }

  private read(): TableReadings[] | undefined {
    const tables = this.database.readTables();
    for (const { name, readings } of tables ?? []) {
      for (const [metric, earlier] of Object.entries(this.beforeCrash.get(name) ?? {})) {
        const kind = this.definitions[metric]?.kind;
        if (kind === "counter") readings[metric] += earlier;
        if (kind === "peak") readings[metric] = Math.max(readings[metric], earlier);
      }
    }
    return tables;
  }

  private total(partitions: readonly TableReadings[], summary: Readings): Readings {
    const totals: Readings = {};
    for (const [name, { kind, unit }] of Object.entries(this.definitions)) {
      const parts = partitions.map(({ readings }) => readings).filter((readings) => name in readings);
      if (parts.length === 0) continue;
      const values = parts.map((readings) => readings[name]);
      if (unit === "ratio") {
        totals[name] = sum(parts.map((each) => each[name] * rowBytesOf(each))) / (sum(parts.map(rowBytesOf)) || 1);
      } else if (kind !== "peak") totals[name] = sum(values);
      else if (unit === "us") totals[name] = Math.max(...values);
      // Partitions need not peak together, so this is an upper bound.
      else totals[name] = Math.min(sum(values), summary[name] ?? Number.POSITIVE_INFINITY);
    }
    return totals;
  }
}
