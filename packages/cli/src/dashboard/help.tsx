import type { LiveEngine } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import { headlinesOf, LABEL_WIDTH, type Layout } from "./layout.js";
import { fit } from "./row.js";
import { labelOf, meaningOf } from "./words.js";

const OTHER_WORDS = [
  ["largest table", "its pages in order; frozen rows need no more cleanup"],
  ["oldest snapshot", "the oldest view of the data; cleanup keeps what it can see"],
  ["cleanup", "what removes old versions: vacuum, or purge"],
  ["* modelled", "a time priced from the work done; all else is counted"],
  ["r long reader", "opens a snapshot and holds it, until r is pressed again"],
];

interface HelpProps {
  readonly engines: readonly LiveEngine[];
  readonly layout: Layout;
  readonly width: number;
  readonly height: number;
}

/** What each row of the dashboard means. */
export function Help({ engines, layout: { charts, ownLines }, width, height }: HelpProps): ReactNode {
  const metrics = new Map([
    ...charts.map(({ metric, definition }) => [metric, definition] as const),
    ...engines.flatMap((engine) => headlinesOf(engine).slice(0, ownLines)),
  ]);
  const rows = [...metrics].map(([name, definition]) => [labelOf(name, definition), meaningOf(name, definition)]);
  return [...rows, ...OTHER_WORDS].slice(0, height).map(([word, meaning]) => (
    <Text key={word}>
      <Text bold>{fit(word, LABEL_WIDTH)}</Text> {fit(meaning, width - LABEL_WIDTH - 1)}
    </Text>
  ));
}
