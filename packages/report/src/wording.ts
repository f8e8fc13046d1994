import type { MetricDefinition } from "@mvcc-lab/core";
import { formatCount, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";

/** Two figures closer than this are called about the same. */
const NEGLIGIBLE_SHARE = 0.05;
const LIST = new Intl.ListFormat("en-GB");

export const MODELLED_NOTE = "* modelled from the cost table; the rest is counted";

export const listOf = (items: readonly string[]): string => LIST.format(items);

/** Prose calls an engine by its title, and tables by its name. */
export const describeEngines = (engines: readonly { name: string; title: string }[]): string =>
  listOf(engines.map(({ name, title }) => (title.endsWith(`(${name})`) ? title : `${title} ("${name}")`)));

/** Two plug-ins may share a title. */
export const withOwnTitles = <Engine extends { readonly title: string }>(
  engines: readonly Engine[],
  nameOf: (engine: Engine) => string,
): Engine[] =>
  engines.map((engine) =>
    engines.some((other) => other !== engine && other.title === engine.title)
      ? { ...engine, title: `${engine.title} (${nameOf(engine)})` }
      : engine,
  );

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${formatCount(count)} ${count === 1 ? noun : plural}`;

export const decimal = (value: number): string => (value < 100 ? formatMetric("ratio", value) : formatCount(value));

export const seconds = (amount: number): string => formatDuration(amount * 1e6);

/** Never rounds a part to all or to nothing. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return "under 0.1%";
  if (share < 1 && share > 0.999) return "over 99.9%";
  const needsDecimal = (share > 0 && share < 0.01) || (share > 0.99 && share < 1);
  return `${(share * 100).toFixed(needsDecimal ? 1 : 0)}%`;
}

export const areAlike = (a: number, b: number): boolean => Math.abs(a - b) <= NEGLIGIBLE_SHARE * Math.max(a, b);

/** For a ratio above one: "30% more log than", or "2.4 times as much log as". */
export function moreThan(ratio: number, what: string, amount: "much" | "many" = "much"): string {
  if (ratio > 1000) return `over 1,000 times as ${amount} ${what} as`;
  if (ratio < 1.95) return `${percent(ratio - 1)} more ${what} than`;
  return `${ratio < 9.95 ? ratio.toFixed(1) : formatCount(ratio)} times as ${amount} ${what} as`;
}

export const labelOf = ({ label, basis }: MetricDefinition): string => (basis === "modelled" ? `${label} *` : label);

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const titleOf = ({ label, basis }: MetricDefinition): string =>
  capitalized(basis === "modelled" ? `${label} (modelled)` : label);

/** For a file's name. */
export const slugOf = (text: string, fallback: string): string =>
  text
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join("-")
    .slice(0, 60) ?? fallback;

export const highestBy = <Item>(items: readonly Item[], measure: (item: Item) => number): Item =>
  items.reduce((highest, item) => (measure(item) > measure(highest) ? item : highest));

export const lowestBy = <Item>(items: readonly Item[], measure: (item: Item) => number): Item =>
  highestBy(items, (item) => -measure(item));
