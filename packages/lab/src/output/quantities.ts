import type { MetricDefinition } from "@mvcc-lab/core";

/** Three significant digits, and no more decimals than that takes. */
const short = (value: number): string => value.toFixed(value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2);

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, (bytes * 1024) / 999.5)) / 10));
  return `${power === 0 ? Math.round(bytes) : short(bytes / 1024 ** power)} ${units[power]}`;
}

export function formatDuration(microseconds: number): string {
  const seconds = microseconds / 1e6;
  if (microseconds < 999.5) return `${Math.round(microseconds)} µs`;
  if (seconds < 0.9995) return `${short(microseconds / 1e3)} ms`;
  if (seconds < 120) return `${short(seconds)} s`;
  if (seconds < 7200) return `${short(seconds / 60)} min`;
  return seconds < 172_800 ? `${short(seconds / 3600)} h` : `${short(seconds / 86_400)} d`;
}

export const formatCount = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");

/** A time since the start of a run, such as 04:30, 1:04:30 or 2d 01:04. */
export function formatClock(seconds: number): string {
  const time = new Date(Math.floor(seconds) * 1000).toISOString().slice(11, 19);
  if (seconds >= 86_400) return `${Math.floor(seconds / 86_400)}d ${time.slice(0, 5)}`;
  return seconds >= 3600 ? time.replace(/^0/, "") : time.slice(3);
}

export function formatMetric(unit: MetricDefinition["unit"], value: number): string {
  switch (unit) {
    case "bytes":
      return formatBytes(value);
    case "us":
      return formatDuration(value);
    case "ratio":
      return short(value);
    case "perSecond":
      return `${value < 100 ? short(value) : formatCount(value)}/s`;
    case "count":
      return formatCount(value);
  }
}
