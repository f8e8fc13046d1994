import type { Variant } from "../advice/search.js";
import { describeSettings } from "../settings.js";

export function describeVariant({ settings, without }: Variant): string {
  if (without) return without === "holder" ? "the horizon free" : "the index dropped";
  return describeSettings(settings).replace(/autovacuum_(vacuum_)?/g, "") || "the current settings";
}
