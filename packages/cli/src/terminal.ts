const PLAIN_WIDTH = 120;

export const outputWidth = (): number => process.stdout.columns || Number(process.env.COLUMNS) || PLAIN_WIDTH;

/** Whether a screen that redraws itself would be watched. */
export function isInteractive(): boolean {
  const { CI = "", TERM } = process.env;
  return process.stdout.isTTY === true && TERM !== "dumb" && ["", "0", "false"].includes(CI);
}
