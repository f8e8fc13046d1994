import { isInteractive } from "../terminal.js";

export async function shell({ engine: engines }: { readonly engine: string[] }): Promise<number> {
  if (!(isInteractive() && process.stdin.isTTY)) return (await import("../shell/pipe.js")).readPipe(engines);
  process.env.NODE_ENV = "production";
  return (await import("../shell/prompt.js")).runPrompt(engines);
}
