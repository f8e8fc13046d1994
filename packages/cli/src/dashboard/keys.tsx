import { Text, useInput } from "ink";
import type { ReactNode } from "react";

export type Action = "pause" | "faster" | "slower" | "fullSpeed" | "reader" | "cleanup" | "help" | "quit" | "interrupt";

export const KEY_HINTS = [
  ["space", "pause"],
  ["+ -", "speed"],
  ["f", "fastest"],
  ["r", "long reader"],
  ["c", "clean up"],
  ["?", "help"],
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
  ["?", "help"],
  ["h", "help"],
  ["q", "quit"],
]);

export function KeyHints({
  hints,
}: {
  readonly hints: readonly (readonly [key: string, meaning: string])[];
}): ReactNode {
  return (
    <Text wrap="truncate">
      {hints.map(([key, meaning]) => (
        <Text key={key}>
          <Text bold>{key}</Text> <Text dimColor>{`${meaning}  `}</Text>
        </Text>
      ))}
    </Text>
  );
}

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
