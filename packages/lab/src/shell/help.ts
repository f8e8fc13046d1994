import { alignColumns } from "../output/terminal-text.js";
import { COMMANDS } from "../script/commands.js";

export function helpLines(): string[] {
  return alignColumns([
    ["SQL;", "runs on every engine; ≠ marks where they differ"],
    ["SQL; -- T1", "runs this line on connection T1"],
    ["\\c T1", "runs what follows on T1; \\c main goes back"],
    ["\\connections", "what each connection is doing on each engine"],
    ...[...COMMANDS.values()].map(({ usage, summary }) => [usage, summary]),
    ["\\save FILE", "write all so far as a script; \\save! overwrites"],
    ["\\save", "show that script"],
    ["\\q, Ctrl-D", "leave"],
    ["Ctrl-C", "drop what is being typed, or cancel what is running"],
    ["Up, Down", "earlier input"],
  ]);
}
