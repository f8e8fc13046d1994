// What a prompt needs. The engines are loaded by its thread alone.
export { printable } from "../output/terminal-text.js";
export type { TranscriptLine } from "../output/transcript.js";
export { isComplete } from "../script/parse.js";
export type { ConnectionState, ShellStatus } from "./shell.js";
export { ShellThread } from "./thread.js";
