export type * from "./api.js";
export { loadParser } from "./parse/parser.js";
export { openSession } from "./session/session.js";
export { parseValue } from "./types/input.js";
