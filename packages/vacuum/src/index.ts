export { undoCleanup } from "./undo/index.js";
