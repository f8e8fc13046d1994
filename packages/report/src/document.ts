import type { CostTable, MetricDefinition } from "@mvcc-lab/core";

/*
 * A report before it has a format. Every string here is plain text, with no inline markup, and a renderer escapes
 * all of them. That is why no user's text can turn into markup.
 */

export type Block =
  | { readonly kind: "heading"; readonly level: 1 | 2 | 3; readonly text: string }
  | { readonly kind: "paragraph" | "note" | "warning"; readonly text: string }
  | { readonly kind: "list" | "terms"; readonly items: readonly string[] }
  | { readonly kind: "headlines"; readonly items: readonly { readonly claim: string; readonly text: string }[] }
  | { readonly kind: "code"; readonly language: "sh" | "yaml" | "sql" | "ini"; readonly text: string }
  | { readonly kind: "figures"; readonly figures: readonly Figure[] }
  | Table;

export interface Table {
  readonly kind: "table";
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The columns after these hold numbers. */
  readonly labelColumns: number;
}

export interface Figure {
  readonly title: string;
  /** A whole SVG document. */
  readonly svg: string;
}

/** What one result adds to each stretch of a report. */
export interface Part {
  readonly title: string;
  /** What was run, in a sentence or two. */
  readonly introduction: string;
  /** Advice that must catch the eye, though nothing is wrong with the result itself. */
  readonly verdict?: string;
  readonly warnings: readonly string[];
  readonly findings: readonly string[];
  /** Opens the report in place of the findings, which then follow the first section. */
  readonly lead?: readonly Block[];
  readonly sections: readonly Section[];
  /** The workload, settings, seed, version and command. */
  readonly method: readonly Block[];
  /** Those that its tables and charts show. */
  readonly metrics: readonly MetricDefinition[];
  readonly costs?: CostTable;
}

export interface Section {
  readonly title: string;
  readonly blocks: readonly Block[];
}

export const heading = (level: 1 | 2 | 3, text: string): Block => ({ kind: "heading", level, text });
export const paragraph = (text: string): Block => ({ kind: "paragraph", text });
export const note = (text: string): Block => ({ kind: "note", text });

/* These two leave nothing behind when there is nothing to show. */

export const table = (header: readonly string[], rows: Table["rows"], labelColumns = 1): Block[] =>
  rows.length > 0 ? [{ kind: "table", header, rows, labelColumns }] : [];

export const figures = (all: readonly Figure[]): Block[] => (all.length > 0 ? [{ kind: "figures", figures: all }] : []);
