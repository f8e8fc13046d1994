/** Sees to it that each name in a statement can lead to nothing but the input's own schemas, or to a built-in. */
import { type Fields, lastName, literalText, names, splitName } from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar } from "libpg-query";
import * as allowed from "./allowed.js";
import { refuse, refuseOutside, refuseUnlisted } from "./refusals.js";

/** The schemas that the input may name. On a server, each stands for a scratch one. */
export type OwnSchemas = Pick<ReadonlySet<string>, "has">;

/** The fields that hold a name which may have a schema before it: of what is being defined, */
const DEFINED_NAMES = allowed.words("typeName domainname");
/** of a type or a function, */
const USED_NAMES = allowed.words("names funcname");
/** and of what only the server has. */
const BUILT_IN_NAMES = allowed.words("name operName useOp opclass collation collname");

const isSystemName = (name: string): boolean => /^pg_/i.test(name);
const isRegclass = ({ typeName }: Fields<"TypeCast">) => lastName(typeName?.names) === "regclass";

export const isSystemSchema = (name: string): boolean =>
  isSystemName(name) || /^(information_schema|performance_schema|mysql|sys|)$/i.test(name);

export class NameCheck {
  readonly systemViews = new Set<string>();
  readonly qualified: RangeVar[] = [];
  readonly relationLiterals = new Set<number>();

  constructor(private readonly schemas: OwnSchemas) {}

  isOwn(schema: string): boolean {
    return !isSystemSchema(schema) && this.schemas.has(schema);
  }

  checkSchema(schema: string): void {
    if (!this.isOwn(schema)) refuseOutside(schema);
  }

  checkOwnName(parts: readonly string[]): void {
    const isInside = parts.length === 1 || (parts.length === 2 && this.isOwn(parts[0]));
    if (!isInside || isSystemName(parts[parts.length - 1])) refuseOutside(parts.join("."));
  }

  checkRelation(range: RangeVar): void {
    const parts = [range.catalogname, range.schemaname, range.relname].filter((part) => part !== undefined);
    if (range.relpersistence === "t") refuseUnlisted("a temporary table");
    if (allowed.SYSTEM_VIEWS.has(parts.join(".")) && !range.relname?.includes(".")) {
      this.systemViews.add(parts.join("."));
      return;
    }
    this.checkOwnName(parts);
    if (parts.length > 1) this.qualified.push(range);
  }

  checkField(field: string, value: readonly Node[]): void {
    if (DEFINED_NAMES.has(field)) this.checkOwnName(names(value));
    if (!USED_NAMES.has(field) && !BUILT_IN_NAMES.has(field)) return;
    const parts = names(value);
    // The grammar itself puts pg_catalog before the standard's types and functions.
    const mayQualify = parts[0] === "pg_catalog" || (USED_NAMES.has(field) && this.isOwn(parts[0]));
    if (parts.length > (mayQualify ? 2 : 1)) refuseOutside(parts.join("."));
  }

  checkColumn(fields: readonly Node[]): void {
    const parts = fields.map((field) => ("A_Star" in field ? "*" : literalText(field)));
    if (parts.length > 2) this.checkOwnName(parts.slice(0, -1));
    if (parts.length > 1 && allowed.CALL_IN_DISGUISE.test(parts[parts.length - 1])) refuseOutside(parts.join("."));
  }

  checkCast(cast: Fields<"TypeCast">): void {
    if (isRegclass(cast)) this.checkRelationArgument(cast.arg, true);
  }

  /** @param takesColumn whether a column will do, as in `select pg_relation_size(oid) from pg_class` */
  checkRelationArgument(argument: Node | undefined, takesColumn: boolean): void {
    if (argument && "TypeCast" in argument && /^(regclass|text)$/.test(lastName(argument.TypeCast.typeName?.names))) {
      const { arg, typeName } = argument.TypeCast;
      this.checkRelationArgument(arg, takesColumn && isRegclass({ typeName }));
      return;
    }
    if (argument && "ColumnRef" in argument && takesColumn) return;
    // Its own argument is checked in turn, and a table's sequence lies in the table's schema.
    if (argument && "FuncCall" in argument && lastName(argument.FuncCall.funcname) === "pg_get_serial_sequence") return;
    const { sval, location = 0 } = argument && "A_Const" in argument ? argument.A_Const : {};
    const name = sval?.sval ?? refuse("a function must be given its relation as a name in quotes");
    // A string of digits would be taken for the OID of any relation.
    if (!/^(([\p{L}_][\p{L}\d_$]*|"[^"]+")(\.(?!$)|$))+$/u.test(name)) refuseOutside(name);
    const parts = splitName(name);
    if (isSystemName(parts[parts.length - 1])) refuseOutside(name);
    this.checkOwnName(parts);
    this.relationLiterals.add(location);
  }
}
