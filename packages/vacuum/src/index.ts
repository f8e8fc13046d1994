export * from "./heap/index.js";
export { undoCleanup } from "./undo/index.js";
