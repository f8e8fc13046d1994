// The parser alone, for code that must know what a statement says without running it.

export { bareName, DEFAULT_SCHEMA, namesOf, quoteName, schemaOf, splitName } from "./catalog/names.js";
export { fail, unsupported } from "./errors.js";
export * from "./parse/ast.js";
export { CopyReader, type CopyRow } from "./parse/copy-rows.js";
export { type ParsedStatement, parseExpression, parseStatement } from "./parse/parser.js";
export { findWords, render, tokenize, wordsAt } from "./parse/tokens.js";
export { resolveType } from "./types/resolve.js";
