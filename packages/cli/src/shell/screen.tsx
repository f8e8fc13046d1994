import { type ConnectionState, printable, type ShellStatus, type TranscriptLine } from "@mvcc-lab/lab/shell";
import { Box, Static, Text, type TextProps } from "ink";
import stringWidth from "string-width";
import type { Conversation } from "./conversation.js";
import type { Editor } from "./editor.js";

const STYLES: Readonly<Record<TranscriptLine["kind"], TextProps>> = {
  prose: { dimColor: true },
  statement: { bold: true },
  answer: {},
  difference: { color: "yellow" },
  complaint: { color: "red" },
};
const MAX_STATUS_LINES = 5;
/** A rule across the whole window would break, and be left behind, whenever the window is made narrower. */
const RULE_WIDTH = 40;

interface ScreenProps {
  readonly conversation: Conversation;
  readonly width: number;
  readonly height: number;
  /** The last frame leaves only the transcript behind. */
  readonly isClosed?: boolean;
}

/** Answers scroll away as in any terminal. Only the prompt and the connections below it are redrawn. */
export function Screen({ conversation, width, height, isClosed }: ScreenProps) {
  const { told, pending, editor, status } = conversation;
  const prompt = `${status.connection}> `;
  return (
    <>
      <Static items={[...told]}>{(lines, at) => <Block key={at} lines={lines} />}</Static>
      {!isClosed && (
        <Box flexDirection="column" width={width}>
          {pending.length > 0 && (
            <Text dimColor wrap="truncate">
              running (Ctrl-C cancels): {printable(pending[0].slice(0, width))}
            </Text>
          )}
          <Input editor={editor} prompt={prompt} width={width} height={Math.max(1, height - MAX_STATUS_LINES - 3)} />
          <Text dimColor>{"─".repeat(Math.min(width, RULE_WIDTH))}</Text>
          <Connections status={status} />
        </Box>
      )}
    </>
  );
}

/** Neighbouring lines of one kind make one element, since a result may have many thousands. */
function Block({ lines }: { readonly lines: readonly TranscriptLine[] }) {
  const starts = [...lines.keys()].filter((at) => lines[at].kind !== lines[at - 1]?.kind);
  return (
    <Box flexDirection="column">
      {starts.map((start, run) => (
        <Text key={start} {...STYLES[lines[start].kind]}>
          {lines
            .slice(start, starts[run + 1])
            .map(({ text }) => text)
            .join("\n")}
        </Text>
      ))}
    </Box>
  );
}

interface InputProps {
  readonly editor: Editor;
  readonly prompt: string;
  readonly width: number;
  readonly height: number;
}

/** As many rows of the text as fit, ending no earlier than the cursor's. */
function Input({ editor, prompt, width, height }: InputProps) {
  const { text, cursor } = editor;
  const rows = breakIntoRows(text, Math.max(2, width - prompt.length - 1));
  const cursorRow = rows.findLastIndex(({ start }) => start <= cursor);
  const first = Math.max(0, cursorRow - height + 1);
  const shown = (start: number, end: number) => printable(text.slice(start, end).replaceAll("\t", " "));
  return rows.slice(first, first + height).map(({ start, end }, at) => {
    const cursorEnd = Math.min(editor.nextCharacter(), end);
    const isContinued = text[start - 1] === "\n";
    return (
      <Text key={start} wrap="truncate">
        <Text bold color="cyan">
          {start === 0 ? prompt : (isContinued ? "-> " : "").padStart(prompt.length)}
        </Text>
        {first + at === cursorRow ? (
          <>
            {shown(start, cursor)}
            <Text inverse>{shown(cursor, cursorEnd) || " "}</Text>
            {shown(cursorEnd, end)}
          </>
        ) : (
          shown(start, end)
        )}
      </Text>
    );
  });
}

function breakIntoRows(text: string, width: number): { start: number; end: number }[] {
  const rows = [{ start: 0, end: 0 }];
  let used = 0;
  let at = 0;
  for (const character of text) {
    const cells = character < "\u007f" ? 1 : stringWidth(character);
    if (character === "\n") {
      rows.push({ start: at + 1, end: at + 1 });
      used = 0;
    } else {
      if (used + cells > width) {
        rows.push({ start: at, end: at });
        used = 0;
      }
      used += cells;
      rows[rows.length - 1].end = at + character.length;
    }
    at += character.length;
  }
  return rows;
}

/** A line for each connection. When they are too many, the current one and the busy ones come first. */
function Connections({ status }: { readonly status: ShellStatus }) {
  const { connection, connections, engines } = status;
  const urgency = ({ name, states }: ConnectionState) =>
    name === connection ? 2 : Number(states.some((state) => state !== "idle"));
  const room = connections.length > MAX_STATUS_LINES ? MAX_STATUS_LINES - 1 : MAX_STATUS_LINES;
  const chosen = new Set([...connections].sort((a, b) => urgency(b) - urgency(a)).slice(0, room));
  const nameWidth = Math.max(...connections.map(({ name }) => name.length));
  return (
    <>
      {connections
        .filter((each) => chosen.has(each))
        .map(({ name, states }) => {
          const differs = new Set(states).size > 1;
          return (
            <Text key={name} wrap="truncate" bold={name === connection} color={differs ? "yellow" : undefined}>
              {name === connection ? "* " : "  "}
              {name.padEnd(nameWidth + 2)}
              {differs ? states.map((state, at) => `${engines[at]}: ${state}`).join("  ≠  ") : states[0]}
            </Text>
          );
        })}
      {connections.length > room && <Text dimColor>{`  and ${connections.length - room} more: \\connections`}</Text>}
    </>
  );
}
