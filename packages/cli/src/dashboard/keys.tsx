import { useInput } from "ink";

export type Action = "pause" | "faster" | "slower" | "fullSpeed" | "reader" | "cleanup" | "quit" | "interrupt";

export const KEY_HINTS = [
  ["space", "pause"],
  ["+ -", "speed"],
  ["f", "fastest"],
  ["r", "reader"],
  ["c", "cleanup"],
  ["q", "quit"],
] as const;

const ACTIONS = new Map<string, Action>([
  [" ", "pause"],
  ["p", "pause"],
  ["+", "faster"],
  ["=", "faster"],
  ["-", "slower"],
  ["f", "fullSpeed"],
  ["r", "reader"],
  ["c", "cleanup"],
  ["q", "quit"],
]);

export function Keys({ onAction }: { readonly onAction: (action: Action) => void }): null {
  useInput((input, key) => {
    if (key.ctrl && input === "c") return onAction("interrupt");
    if (key.upArrow || key.rightArrow) return onAction("faster");
    if (key.downArrow || key.leftArrow) return onAction("slower");
    // Keys pressed quickly arrive together.
    for (const character of input.toLowerCase()) {
      const action = ACTIONS.get(character);
      if (action) onAction(action);
    }
  });
  return null;
}
