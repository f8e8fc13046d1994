export type * from "./api.js";
export { loadParser } from "./parse/parser.js";
export { ROW_EXPRESSIONS } from "./plan/stored-expressions.js";
export { openSession } from "./statement/session.js";
export { parseValue } from "./types/input.js";
