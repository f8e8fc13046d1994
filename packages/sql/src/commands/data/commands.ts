import type { Commands } from "../command.js";

export const DATA_COMMANDS: Commands = {};
