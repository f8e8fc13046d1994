/**
 * Tells which server a file was written for. The lab's own dialect is PostgreSQL's with MySQL's spellings mixed in,
 * so a backtick or AUTO_INCREMENT alone does not make a script MySQL's: its strings and collations would change.
 */
import type { Syntax } from "@mvcc-lab/sql";
import { InputError } from "../input/input-error.js";

export const DIALECTS = ["postgres", "mysql"] as const satisfies readonly Syntax[];

export interface DialectHints {
  /** By a flag, a key or an option. Only the file's own first line outweighs it. */
  readonly stated?: Syntax;
  /** For a file that has no sign of PostgreSQL. */
  readonly otherwise?: Syntax;
  /** A schema file is written for a real server, so any of MySQL's spellings decides. */
  readonly isSchema?: boolean;
}

const EXAMINED_CHARACTERS = 2 ** 18;
const HEADER_CHARACTERS = 2000;
const DECLARATION = /^\s*(?:--|#)\s*dialect:\s*(mysql|mariadb|postgres|postgresql)[ \t]*(?:\n|$)/i;
const POSTGRES_DUMP = /^-- PostgreSQL database (?:cluster )?dump/m;
const MYSQL_DUMP = /^(?:--|#) (?:(?:MySQL|MariaDB|phpMyAdmin SQL) dump|Adminer .* (?:MySQL|MariaDB))/im;

const anyOf = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join("|"), "i");

const COMMENT = /--.*|^[ \t]*#(?![>-]).*|\/\*[\s\S]*?(?:\*\/|(?![\s\S]))/;
/** Read so that neither dialect loses its place: a backslash hides a quote only if that cannot end the string. */
const QUOTED = /'(?:[^'\\]|\\\\|\\'(?![\s,;):|])|\\)*'?|"[^"]*"|`[^`]*`/;
const DOLLAR_QUOTED = /(?<![\w$])(?<!delimiter )(\$\w*\$)(?=[\s\w])[\s\S]*?(?:\1|(?![\s\S]))/;
const NOT_CODE = new RegExp(anyOf(COMMENT, QUOTED, DOLLAR_QUOTED), "gim");

const starting = (pattern: RegExp) => new RegExp(`(?:^|;)\\s*(?:${pattern.source})`);

/* These are matched against code in which each quote is empty, and each comment is gone or left as `#` or `/*!`. */
const ONLY_MYSQL_CLIENT = anyOf(/\/\*!\d/, starting(/#|delimiter\s|use\s+[\w`]+\s*;|(?:un)?lock\s+tables\b/));
const ONLY_POSTGRES = anyOf(
  /::|\$\$|\|\||\b(?:generate_series|timestamptz|bytea|jsonb|bigserial|on\s+conflict|from\s+stdin|pg_\w+)\b/,
  /\b(?:table|from|into|update|join)\s+""|""\s*\.|\be''/,
  starting(/create\s+(?:extension|type|domain)\b/),
);
const ONLY_MYSQL = anyOf(
  /\/\*!/,
  starting(/set\s+@\w|replace\s+into\b|show\s+(?:engine\b|(?:global\s+|session\s+)?(?:status|variables)\b)/),
  /(?<!\bas\s+)\benum\s*\(\s*['"]|\b(?:force|use|ignore)\s+(?:index|key)\s*\(/,
  /\bpartition\s+by\s+(?:linear|key|(?:range|list)\s+columns)\b|\)\s*(?:partitions\s+\d|\(\s*partition\s)/,
  /\b(?:straight_join|zerofill|_binary|fulltext\s+(?:key|index)|definer\s*=|for\s+each\s+row\s+(?:begin|set))\b/,
);
const MYSQL_SPELLING = anyOf(
  /`|\b(?:auto_increment|engine\s*=|unsigned|(?:tiny|medium)int|(?:tiny|medium|long)(?:text|blob)|on\s+duplicate\s+key)/,
  /\b(?:charset\s*=|collate[\s=]+(?:utf8|latin1|ascii)|(?:big|small)?int\s*\(\d)|,\s*(?:unique\s+)?(?:key|index)\s+\w+\s*\([a-z]/,
);
/** What, beside such a spelling, marks a file from a real application. */
const MYSQL_APPLICATION =
  /\b(?:references|json|create\s+(?:database|trigger|procedure|function))\b|\b(?:default|comment)\s*=?\s*""/i;
/** Only a quote inside a string. A script that has `\n` or `'C:\'` is good SQL in the lab's own dialect too. */
const MYSQL_ESCAPE = /\\'(?!'*$)[^']/;

export function dialectOf(text: string, { stated, otherwise, isSchema }: DialectHints = {}): Syntax | undefined {
  const start = text.slice(0, EXAMINED_CHARACTERS);
  const declared = DECLARATION.exec(start)?.[1].toLowerCase();
  if (declared !== undefined) return declared === "mysql" || declared === "mariadb" ? "mysql" : "postgres";
  if (stated !== undefined) return checkDialect(stated);
  if (POSTGRES_DUMP.test(start.slice(0, HEADER_CHARACTERS))) return "postgres";
  if (MYSQL_DUMP.test(start.slice(0, HEADER_CHARACTERS))) return "mysql";

  const { code, hasEscapes } = withoutQuoted(start.split(/(?<=\bfrom stdin)\b/i, 1)[0]);
  if (ONLY_MYSQL_CLIENT.test(code)) return "mysql";
  if (ONLY_POSTGRES.test(code)) return undefined;
  if (ONLY_MYSQL.test(code)) return "mysql";
  return MYSQL_SPELLING.test(code) && (isSchema || hasEscapes || MYSQL_APPLICATION.test(code)) ? "mysql" : otherwise;
}

function checkDialect(name: Syntax): Syntax {
  if (DIALECTS.includes(name)) return name;
  throw new InputError(`unknown dialect "${name}"; the dialects are ${DIALECTS.join(" and ")}`);
}

function withoutQuoted(text: string): { code: string; hasEscapes: boolean } {
  let hasEscapes = false;
  const code = text.replace(NOT_CODE, (found) => {
    const [first] = found.trimStart();
    if (first === "'") hasEscapes ||= MYSQL_ESCAPE.test(found);
    if (first === "/" || first === "-") return /^\/\*M?!\d*(?=\s)/.exec(found)?.[0].replace("M", "") ?? " ";
    return first === "#" ? first : first + first;
  });
  return { code: code.replace(/\s+/g, " "), hasEscapes };
}
