import { formatSetting, type SettingDefinition } from "@mvcc-lab/core";
import { settingsOf } from "./built-in.js";
import { type EngineChoice, resolveEngines } from "./resolve.js";

export interface SettingListing {
  readonly name: string;
  /** With its unit. */
  readonly default: string;
  /** The unit of a bare number. */
  readonly unit: string | null;
  readonly range: string;
  readonly description: string;
}

export interface EngineListing {
  readonly name: string;
  readonly title: string;
  readonly settings: readonly SettingListing[];
}

/** Describes engines and their settings: by default the built-in ones. */
export async function listEngines(engines?: readonly EngineChoice[]): Promise<EngineListing[]> {
  return (await resolveEngines(engines)).map((plugin) => ({
    name: plugin.name,
    title: plugin.title,
    settings: Object.entries(settingsOf(plugin))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, setting]) => ({
        name,
        default: formatSetting(setting, setting.default),
        unit: ("unit" in setting && setting.unit) || null,
        range: describeRange(setting),
        description: [setting.description, ...describeOlder(setting)].join(" "),
      })),
  }));
}

function describeOlder(setting: SettingDefinition): string[] {
  return (setting.older ?? []).map(({ upTo, isLacking, default: value, min }) => {
    if (isLacking) return `Since version ${upTo + 1}.`;
    const difference = value === undefined ? "the least" : "the default";
    return `Up to version ${upTo}, ${difference} is ${formatSetting(setting, value ?? (min as number))}.`;
  });
}

function describeRange(setting: SettingDefinition): string {
  if (setting.kind === "boolean") return "on, off";
  if (setting.kind === "enum") return setting.choices.join(", ");
  return `${formatSetting(setting, setting.min)} to ${formatSetting(setting, setting.max)}`;
}
