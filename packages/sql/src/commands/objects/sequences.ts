/** There are no sequences: each serial column counts for itself, from 1 by 1. Those of a dump are accepted if they do too. */
import type { Node } from "libpg-query";
import { unsupported } from "../../errors.js";
import { readOptions } from "../../parse/ast.js";
import { type Command, immediate } from "../command.js";

const HARMLESS_OPTIONS = ["as", "cache", "owned_by", "sequence_name"];
/** "true" is how NO MINVALUE and NO MAXVALUE read. */
const PLAIN_VALUES = new Map([
  ["start", /^1$/],
  ["increment", /^1$/],
  ["minvalue", /^(1|true)$/],
  ["maxvalue", /^(true|32767|2147483647|9223372036854775807)$/],
  ["cycle", /^false$/],
]);

export function requirePlainSequence(options: readonly Node[] | undefined): void {
  for (const [name, value] of readOptions(options)) {
    if (HARMLESS_OPTIONS.includes(name) || PLAIN_VALUES.get(name)?.test(value)) continue;
    unsupported(`a sequence with ${name.toUpperCase()}${value === "true" ? "" : ` ${value}`}`, options);
  }
}

export function acceptSequence(options: readonly Node[] | undefined): Command {
  requirePlainSequence(options);
  return immediate(() => {});
}
