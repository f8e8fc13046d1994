/** Every column, index and domain holds its own copy of a user's type, so a change to the type must reach them all. */
import type { DataType, Routine, Table } from "@mvcc-lab/core";
import { render, type Token, tokenize } from "../parse/tokens.js";
import type { SessionState } from "../session/session-state.js";
import { qualifiedSql, splitName } from "./names.js";
import { applyChange } from "./objects.js";
import { redefineTable } from "./redefine.js";
import { userRelations } from "./relations.js";
import { lookUpType, USER_TYPES, usesType } from "./user-types.js";

interface TypeChange {
  readonly name: string;
  /** Gives the new form of a copy. */
  readonly change: (type: DataType) => DataType;
  readonly newName?: string;
  readonly renamedLabel?: { readonly from: string; readonly to: string };
}

const ARRAY_ELEMENT = /\s*"(?:[^"\\]|\\.)*"|[^{},"]+/g;

const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const isName = (token: Token | undefined): boolean => token?.kind === "word" || token?.kind === "quoted";

export function* changeType(session: SessionState, typeChange: TypeChange): Routine {
  const { transaction } = session;
  const rewriter = new Rewriter(session, typeChange);
  const differs = (left: unknown, right: unknown) => JSON.stringify(left) !== JSON.stringify(right);
  for (const relation of userRelations(session)) {
    if (relation.kind === "view") {
      const sql = rewriter.sql(relation.sql, []);
      if (sql !== relation.sql) yield* applyChange(transaction, { kind: "create-view", view: { ...relation, sql } });
      continue;
    }
    const before = { definition: relation.definition, indexes: relation.indexes.map(({ definition }) => definition) };
    const after = rewriter.json(before, columnsOfType(relation, typeChange.name));
    if (differs(before, after)) yield* redefineTable(session, relation, after.definition, after.indexes);
  }
  const changed = USER_TYPES.all(transaction).map((before) => [before, rewriter.json(before, [])]);
  for (const [before, after] of changed.filter(([before, after]) => differs(before, after))) {
    const renamed = (name: string) => (name === typeChange.name ? (typeChange.newName ?? name) : name);
    const name = renamed(before.name);
    if (name !== before.name) yield* USER_TYPES.drop(transaction, before.name);
    yield* USER_TYPES.save(transaction, name, { ...after, name, over: before.over && renamed(before.over) });
  }
}

export const columnsOfType = ({ definition }: Table, name: string): string[] =>
  definition.columns.filter(({ type }) => usesType(type, name)).map((column) => column.name);

class Rewriter {
  constructor(
    private readonly session: SessionState,
    private readonly typeChange: TypeChange,
  ) {}

  /** Changes the types and the SQL anywhere in a definition. */
  json<Json>(value: Json, columns: readonly string[]): Json {
    const { name, change, newName } = this.typeChange;
    return JSON.parse(JSON.stringify(value), (key, part) => {
      if (typeof part === "string") return key === "sql" || key === "defaultSql" ? this.sql(part, columns) : part;
      if (typeof part !== "object" || part === null) return part;
      if (part.typeName === name || part.domain?.name === name) return change(part);
      if (part.defaultSql !== undefined && part.type && usesType(part.type, name)) {
        return { ...part, defaultSql: this.relabelledThroughout(part.defaultSql) };
      }
      // An expression knows its types by the names in its text.
      const renamed =
        key === "userTypes" && newName && Object.values<DataType>(part).find((type) => usesType(type, newName));
      return renamed ? { ...part, [splitName(qualifiedSql(newName)).join(".")]: renamed } : part;
    });
  }

  /** A literal is a label if it is cast to the type, or if the column before it is one of these. */
  sql(sql: string, columns: readonly string[]): string {
    const { newName, renamedLabel } = this.typeChange;
    if (!newName && !renamedLabel) return sql;
    const tokens = tokenize(sql);
    let followsColumn = false;
    for (const [at, token] of tokens.entries()) {
      const cast = this.castAt(tokens, at + 1);
      if (token.kind === "string" && (cast || (followsColumn && tokens[at + 1]?.word !== ":"))) {
        token.text = this.relabelled(token.text);
      }
      if (isName(token) && token.text !== "" && !/^(in|not|is|distinct|from|any|all|array)$/.test(token.word)) {
        followsColumn = columns.includes(splitName(token.text)[0]);
      }
      if (cast && newName)
        for (const [offset, part] of cast.entries()) part.text = offset > 0 ? "" : qualifiedSql(newName);
    }
    return render(tokens);
  }

  private relabelledThroughout(sql: string): string {
    return render(tokenize(sql).map((token) => ({ ...token, text: this.relabelled(token.text) })));
  }

  /** A literal that is the label, or an array of labels. */
  private relabelled(text: string): string {
    const { renamedLabel } = this.typeChange;
    if (!renamedLabel) return text;
    const { from, to } = renamedLabel;
    if (text === literal(from)) return literal(to);
    if (!/^'\{.*\}'$/s.test(text)) return text;
    const rename = (element: string) =>
      [from, JSON.stringify(from)].includes(element.trim()) ? JSON.stringify(to) : element;
    return literal(text.slice(1, -1).replaceAll("''", "'").replace(ARRAY_ELEMENT, rename));
  }

  /** The tokens of the type's name, if a cast to it starts here. */
  private castAt(tokens: readonly Token[], at: number): Token[] | undefined {
    const start =
      tokens[at]?.word === "as" ? at + 1 : tokens[at]?.word === ":" && tokens[at + 1]?.word === ":" ? at + 2 : -1;
    if (!isName(tokens[start])) return undefined;
    const parts = tokens.slice(start, start + (tokens[start + 1]?.word === "." ? 3 : 1));
    if (tokens[at].word === "as" && !/^[)[]$/.test(tokens[start + parts.length]?.word)) return undefined;
    const written = splitName(parts.map(({ text }) => text).join(""));
    return lookUpType(this.session, written)?.name === this.typeChange.name ? parts : undefined;
  }
}
