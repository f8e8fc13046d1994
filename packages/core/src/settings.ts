import { DatabaseError } from "./errors.js";
import { didYouMean } from "./suggest.js";
import { formatQuantity, parseQuantity, TIME_UNITS, type Unit } from "./units.js";

interface Described {
  readonly description: string;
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

/** The settings of one database, or one connection's view of them. */
export class Settings {
  private readonly values: Record<string, SettingValue>;

  constructor(
    readonly definitions: SettingDefinitions,
    private readonly database?: Settings,
  ) {
    this.values = database
      ? Object.create(database.values)
      : Object.fromEntries(Object.entries(definitions).map(([name, setting]) => [name, setting.default]));
  }

  forSession(): Settings {
    return new Settings(this.definitions, this);
  }

  /** The live values, typed by the definitions that the caller declared. Keep the object, and read it when needed. */
  of<Definitions extends SettingDefinitions>(_declared: Definitions): SettingValues<Definitions> {
    return this.values as SettingValues<Definitions>;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.definitions, name);
  }

  /** Takes `undefined` for the default. Throws a DatabaseError for an unknown name or a bad value. */
  set(name: string, value: SettingValue | undefined, reach: "declared" | "global" = "declared"): void {
    const setting = this.definition(name);
    if (this.database && (reach === "global" || setting.scope !== "session")) this.database.set(name, value);
    else if (value !== undefined) this.values[name] = parseSetting(name, setting, value);
    else if (this.database) delete this.values[name];
    else this.values[name] = setting.default;
  }

  show(name: string): string {
    return formatSetting(this.definition(name), this.values[name]);
  }

  private definition(name: string): SettingDefinition {
    if (this.has(name)) return this.definitions[name];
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
  const amount = parseQuantity(text, setting.unit);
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
