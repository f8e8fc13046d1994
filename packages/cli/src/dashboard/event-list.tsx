import { formatClock, type LiveEngine } from "@mvcc-lab/lab";
import { Text } from "ink";
import type { ReactNode } from "react";
import { fit } from "./row.js";

interface EventListProps {
  readonly engines: readonly LiveEngine[];
  readonly width: number;
  readonly height: number;
}

/** The latest events of all engines, oldest first. One that happened on several at once stands once. */
export function EventList({ engines, width, height }: EventListProps): ReactNode {
  const merged = new Map<string, { timeSeconds: number; message: string; names: Set<string> }>();
  for (const { name, recentEvents } of engines) {
    for (const { timeSeconds, message } of recentEvents.slice(-height)) {
      const key = `${Math.floor(timeSeconds)} ${message}`;
      merged.set(key, { timeSeconds, message, names: new Set([...(merged.get(key)?.names ?? []), name]) });
    }
  }
  const latest = [...merged.values()].sort((a, b) => a.timeSeconds - b.timeSeconds).slice(-height);
  const lines = latest.map(({ timeSeconds, message, names }) => {
    const who = names.size === engines.length ? "" : `${[...names].join(", ")}: `;
    return fit(`${formatClock(timeSeconds)} ${who}${message}`, width);
  });
  while (lines.length < height) lines.push(" ");
  return <Text color="yellow">{lines.join("\n")}</Text>;
}
