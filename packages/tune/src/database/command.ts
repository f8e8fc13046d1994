/** The command that studies one table, for a POSIX shell. */
import { printable } from "@mvcc-lab/lab/toolkit";
import { spellSetting } from "../settings.js";
import type { TableName } from "../table-name.js";
import type { Source } from "./gather.js";

/** What a terminal would act on is written as its bytes, within $'...'. */
function quoteArgument(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  if (printable(text) === text) return `'${text.replaceAll("'", "'\\''")}'`;
  const spell = (character: string) =>
    printable(character) === character
      ? character.replace(/['\\]/, "\\$&")
      : [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `$'${[...text].map(spell).join("")}'`;
}

function withoutPassword(url: string): string {
  const [, scheme, authority, path, query = ""] = /^(\w+:\/\/)([^/?]*)([^?]*)(?:\?(.*))?$/s.exec(url) ?? [];
  const kept = query
    .split("&")
    .filter((pair) => pair && ![...new URLSearchParams(pair).keys()].some((name) => /password/i.test(name)));
  return `${scheme}${authority.replace(/^([^:]*):.*@/s, "$1@")}${path}${kept.length > 0 ? `?${kept.join("&")}` : ""}`;
}

/** As --table reads it. */
export function spellTableName({ schema, name }: TableName): string {
  const spell = (part: string) =>
    /^[^\s."-][^."]*$/.test(part) && part === part.trim() ? part : `"${part.replaceAll('"', '""')}"`;
  return [schema ?? [], name].flat().map(spell).join(".");
}

export function studyCommand(
  { statsFile, postgres = "", intervalSeconds, settings = {} }: Source,
  table: TableName,
): string {
  const source =
    statsFile === undefined
      ? ["--postgres", withoutPassword(postgres)]
      : ["--stats", statsFile, ...(intervalSeconds === undefined ? [] : ["--interval", `${intervalSeconds}s`])];
  const set = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${spellSetting(name, value)}`]);
  return ["mvcc-lab", "tune", ...source, ...set, "--table", spellTableName(table)].map(quoteArgument).join(" ");
}
