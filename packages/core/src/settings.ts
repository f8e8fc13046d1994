import { DatabaseError } from "./errors.js";
import { didYouMean } from "./suggest.js";
import { formatQuantity, parseQuantity, TIME_UNITS, type Unit } from "./units.js";

/** An engine that models several major versions of its server declares this setting, as an integer. */
export const SERVER_VERSION = "server_version";

/** How a setting differs in the versions up to one. */
export interface OlderSetting {
  readonly upTo: number;
  /** They refuse it by name, and behave as if it had its default. */
  readonly isLacking?: boolean;
  readonly default?: SettingValue;
  readonly min?: number;
}

interface Described {
  readonly description: string;
  /** Oldest first: the first that reaches the version counts. */
  readonly older?: readonly OlderSetting[];
  /** `SET` changes a session setting for one connection, and any other for the whole database. */
  readonly scope?: "session";
}

export interface NumberSetting extends Described {
  readonly kind: "integer" | "real";
  /** The unit of the default, of the range, and of a value given as a bare number. */
  readonly unit?: Unit;
  readonly default: number;
  readonly min: number;
  readonly max: number;
}

export interface BooleanSetting extends Described {
  readonly kind: "boolean";
  readonly default: boolean;
}

export interface EnumSetting extends Described {
  readonly kind: "enum";
  readonly default: string;
  readonly choices: readonly string[];
}

export type SettingDefinition = NumberSetting | BooleanSetting | EnumSetting;
/** By the real server's names. Declare them with `satisfies SettingDefinitions`. */
export type SettingDefinitions = Readonly<Record<string, SettingDefinition>>;
export type SettingValue = number | boolean | string;

export type SettingValues<Definitions extends SettingDefinitions> = {
  readonly [Name in keyof Definitions]: Definitions[Name] extends NumberSetting
    ? number
    : Definitions[Name] extends BooleanSetting
      ? boolean
      : string;
};

function asIn(version: number, setting: SettingDefinition): SettingDefinition & Partial<OlderSetting> {
  const older = setting.older?.find(({ upTo }) => version <= upTo);
  return older ? ({ ...setting, ...older } as SettingDefinition) : setting;
}

/** The settings that a version of the server has, with its defaults and ranges. Without one, the default version's. */
export function settingsIn(declared: SettingDefinitions, version?: SettingValue): SettingDefinitions {
  if (!Object.hasOwn(declared, SERVER_VERSION)) return declared;
  const chooser = declared[SERVER_VERSION];
  const major = Number(parseSetting(SERVER_VERSION, chooser, version ?? chooser.default));
  const all = Object.entries(declared).map(([name, setting]) => [name, asIn(major, setting)] as const);
  return Object.fromEntries(all.filter(([, setting]) => !setting.isLacking));
}

/** Of the versions that an engine models, the closest to a real server's. */
export function nearestVersion(declared: SettingDefinitions, major: number): number {
  const { min, max } = declared[SERVER_VERSION] as NumberSetting;
  return Math.min(Math.max(major, min), max);
}

/** The refusal of a setting that only later versions have. */
export function lackedSetting(name: string, { older = [] }: SettingDefinition, version: SettingValue): DatabaseError {
  const since = Math.max(...older.filter(({ isLacking }) => isLacking).map(({ upTo }) => upTo)) + 1;
  const message = `${SERVER_VERSION} ${version} has no setting "${name}", which came with ${since}`;
  return new DatabaseError("undefined_object", message);
}

/** The settings of one database, or one connection's view of them. */
export class Settings {
  private readonly values: Record<string, SettingValue>;
  /** The database's settings that were given a value. The others follow the version's defaults. */
  private readonly given = new Set<string>();
  private ofVersion: SettingDefinitions;

  constructor(
    private readonly declared: SettingDefinitions,
    private readonly database?: Settings,
  ) {
    this.values = database
      ? Object.create(database.values)
      : Object.fromEntries(Object.entries(declared).map(([name, setting]) => [name, setting.default]));
    this.ofVersion = declared;
    if (!database && this.has(SERVER_VERSION)) this.moveTo(this.values[SERVER_VERSION] as number);
  }

  /** Those that the server's version has. */
  get definitions(): SettingDefinitions {
    return (this.database ?? this).ofVersion;
  }

  forSession(): Settings {
    return new Settings(this.declared, this);
  }

  /** The live values, typed by the definitions that the caller declared. Keep the object, and read it when needed. */
  of<Definitions extends SettingDefinitions>(_declared: Definitions): SettingValues<Definitions> {
    return this.values as SettingValues<Definitions>;
  }

  /** Whether any version has it. */
  has(name: string): boolean {
    return Object.hasOwn(this.declared, name);
  }

  /** Takes `undefined` for the default. Throws a DatabaseError for an unknown name or a bad value. */
  set(name: string, value: SettingValue | undefined, reach: "declared" | "global" = "declared"): void {
    const setting = this.definition(name);
    const parsed = value === undefined ? setting.default : parseSetting(name, setting, value);
    if (!this.database) {
      if (name === SERVER_VERSION) this.moveTo(parsed as number);
      this.values[name] = parsed;
      if (value === undefined) this.given.delete(name);
      else this.given.add(name);
    } else if (reach === "global" || setting.scope !== "session") this.database.set(name, value);
    else if (value === undefined) delete this.values[name];
    else this.values[name] = parsed;
  }

  show(name: string): string {
    return formatSetting(this.definition(name), this.values[name]);
  }

  /** Changes nothing if the version cannot take a value that was given. */
  private moveTo(version: number): void {
    const { declared, given, values } = this;
    const definitions = settingsIn(declared, version);
    for (const name of given) {
      if (!Object.hasOwn(definitions, name)) throw lackedSetting(name, declared[name], version);
      parseSetting(name, definitions[name], values[name]);
    }
    for (const [name, setting] of Object.entries(declared)) {
      if (!given.has(name)) values[name] = asIn(version, setting).default;
    }
    this.ofVersion = definitions;
  }

  private definition(name: string): SettingDefinition {
    if (Object.hasOwn(this.definitions, name)) return this.definitions[name];
    if (this.has(name)) throw lackedSetting(name, this.declared[name], this.values[SERVER_VERSION]);
    const hint = didYouMean(name, Object.keys(this.definitions));
    throw new DatabaseError("undefined_object", `unknown setting "${name}"${hint}`);
  }
}

export function parseSetting(name: string, setting: SettingDefinition, value: SettingValue): SettingValue {
  const text = String(value).trim().toLowerCase();
  const refuse = (expected: string) =>
    new DatabaseError("invalid_parameter_value", `invalid value "${value}" for ${name}: expected ${expected}`);
  const truth = /^(on|true|yes|1)$/.test(text) ? true : /^(off|false|no|0)$/.test(text) ? false : undefined;
  if (setting.kind === "boolean") {
    if (truth === undefined) throw refuse("on or off");
    return truth;
  }
  if (setting.kind === "enum") {
    const spellings = truth === undefined ? [text] : [text, truth ? "on" : "off"];
    const choice = setting.choices.find((each) => spellings.includes(each.toLowerCase()));
    if (choice === undefined) throw refuse(`one of ${setting.choices.join(", ")}`);
    return choice;
  }
  // A server calls itself "17.12 (Debian)" or "19beta1", and only the major version counts.
  const major = name === SERVER_VERSION ? /^\d+(?=\.\d|beta|rc|devel| \()/.exec(text)?.[0] : undefined;
  const amount = parseQuantity(major ?? text, setting.unit);
  if (amount === undefined) {
    throw refuse(!setting.unit ? "a number" : setting.unit in TIME_UNITS ? "a time such as 5s" : "a size such as 64MB");
  }
  const rounded = setting.kind === "integer" ? Math.round(amount) : amount;
  if (rounded < setting.min || rounded > setting.max) {
    throw refuse(`${formatSetting(setting, setting.min)} to ${formatSetting(setting, setting.max)}`);
  }
  return rounded;
}

export function formatSetting(setting: SettingDefinition, value: SettingValue): string {
  if (setting.kind === "boolean") return value ? "on" : "off";
  return setting.kind === "enum" ? String(value) : formatQuantity(value as number, setting.unit);
}
