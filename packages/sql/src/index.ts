export type * from "./api.js";
export { loadParser } from "./parse/parser.js";
export { openSession } from "./statement/session.js";
export { parseValue } from "./types/input.js";
