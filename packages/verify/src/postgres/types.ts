/** The model's types and values as a user of PostgreSQL would write them. */
import { createHash } from "node:crypto";
import { collationRules, type DataType, formatValue, type Value } from "@mvcc-lab/core";
import pg from "pg";
import { type Context, STAND_IN } from "../contracts/writer.js";
import type { ScratchNames } from "./scratch-names.js";

/** Those that the model keeps as opaque text and that need no extension. */
const BUILT_IN =
  /^(timetz|money|xml|macaddr8?|ts(vector|query)|jsonpath|(int[48]|num|ts|tstz|date)(multi)?range|line|lseg|box|path|circle|point|polygon|varbit)$/;

export class TypeWriter {
  /** The stored names of the domains that the server has been sent. */
  readonly domains = new Set<string>();
  private readonly made = new Set<string>();
  private uncreated: string[] = [];

  constructor(private readonly names: ScratchNames) {}

  /** Whether the server knows it by the name that the input used. */
  isNative(type: DataType): boolean {
    if (type.domain) return this.domains.has(type.domain.name);
    if (type.element) return this.isNative(type.element);
    if (type.name === "opaque") return BUILT_IN.test(type.typeName ?? "") || type.typeName === "bit";
    return type.typeName === "oid" || !(type.mysql || type.collation || type.unsigned || type.bytes);
  }

  write(type: DataType, context: Context): string {
    if (type.domain && this.isNative(type)) return this.names.qualified(type.domain.name);
    const { name, length, precision, scale, typeName, labels = [] } = type;
    switch (name) {
      case "array":
        return `${this.write({ ...(type.element as DataType), collation: undefined }, context)}[]`;
      case "enum":
        return typeName ? this.names.qualified(typeName) : this.enumOf(labels.map(({ text }) => text));
      case "opaque":
        if (BUILT_IN.test(typeName ?? "") && context.input.syntax !== "mysql") return `${typeName}`;
        context.remark(STAND_IN, `the type ${typeName} (text)`);
        return "text";
      case "set":
        return "text";
      case "double":
        return "float8";
      case "numeric":
        return precision ? `numeric(${precision}, ${scale})` : name;
      case "text":
      case "varchar":
      case "char":
        return `${length ? `${name}(${length})` : name === "char" ? "bpchar" : name}${this.collation(type, context)}`;
      default:
        return precision === undefined ? name : `${name}(${precision})`;
    }
  }

  /** For the types and collations that have been named since the last call. */
  creations(): string[] {
    return this.uncreated.splice(0);
  }

  private enumOf(labels: readonly string[]): string {
    const list = labels.map(pg.escapeLiteral).join(", ");
    const name = `${this.names.scratch}.enum_${createHash("sha256").update(list).digest("hex").slice(0, 12)}`;
    return this.once(name, `create type ${name} as enum (${list})`);
  }

  private collation({ collation }: DataType, context: Context): string {
    if (!collation || !collationRules(collation).folds) return "";
    context.remark(STAND_IN, `${collation} (a collation of ICU's that ignores case)`);
    const level = /^citext$|_as_ci$/.test(collation) ? "level2" : "level1";
    const name = `${this.names.scratch}.${level}`;
    const options = `provider = icu, locale = '@colStrength=${level === "level1" ? "primary" : "secondary"}', deterministic = false`;
    return ` collate ${this.once(name, `create collation ${name} (${options})`)}`;
  }

  private once(name: string, creation: string): string {
    if (!this.made.has(name)) this.uncreated.push(creation);
    this.made.add(name);
    return name;
  }
}

const ZERO_DATE = /^0000-00-00/;

/** MySQL's zero date comes before all others, and so does -infinity. */
export function literal(type: DataType, value: Value): string {
  if (value === null) return "null";
  const text = formatValue(type, value);
  return pg.escapeLiteral(/^(date|timestamp)/.test(type.name) && ZERO_DATE.test(text) ? "-infinity" : text);
}
