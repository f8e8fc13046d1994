import type { Key } from "node:readline";
import { isComplete, printable, type ShellStatus, type ShellThread, type TranscriptLine } from "@mvcc-lab/lab/shell";
import { Editor } from "./editor.js";
import type { History } from "./history.js";

/** What psql takes without a backslash or a semicolon. */
const BARE_WORDS = new Map([
  ["help", "\\help"],
  ["exit", "\\q"],
  ["quit", "\\q"],
]);

export interface Surroundings {
  readonly thread: ShellThread;
  readonly history: History;
  width(): number;
  onChange(): void;
  onQuit(): void;
}

/** Turns keys into input for the shell's thread, and keeps all that the screen shows. */
export class Conversation {
  readonly editor: Editor;
  /** One block of lines for each input that has been answered. */
  readonly told: (readonly TranscriptLine[])[] = [];
  /** The input that is running, then those typed or pasted since. */
  readonly pending: string[] = [];
  private cancellation = new AbortController();
  private previousKey: string | undefined;

  constructor(
    private readonly surroundings: Surroundings,
    public status: ShellStatus,
  ) {
    this.editor = new Editor(surroundings.history.entries);
  }

  press(key: Key): void {
    const followsReturn = this.previousKey === "return";
    this.previousKey = key.name;
    if (key.ctrl && key.name === "c") this.interrupt();
    else if (key.ctrl && key.name === "d" && this.editor.isOnEmptyLastLine) this.submit("\\q");
    else if (key.name === "return" || (key.name === "enter" && !followsReturn)) this.endLine();
    else this.editor.press(key);
    this.surroundings.onChange();
  }

  private endLine(): void {
    const { editor } = this;
    const bareWord = BARE_WORDS.get(editor.text.trim().replace(/;$/, "").toLowerCase());
    if (bareWord || isComplete(editor.text, this.status.dialect)) {
      const text = editor.take();
      if (text.trim() === "") return;
      this.surroundings.history.add(text);
      this.submit(bareWord ?? text);
    } else {
      editor.addLine();
    }
  }

  private interrupt(): void {
    const dropped = this.editor.take().split("\n").map(printable).join(" ");
    if (this.pending.length === 0) this.told.push([{ kind: "prose", text: `${this.status.connection}> ${dropped}^C` }]);
    this.pending.splice(1);
    this.cancellation.abort();
  }

  private submit(text: string): void {
    if (this.pending.push(text) === 1) void this.work();
  }

  private async work(): Promise<void> {
    const { thread, width, onChange, onQuit } = this.surroundings;
    while (this.pending.length > 0) {
      const [text] = this.pending;
      this.cancellation = new AbortController();
      try {
        const reply = await thread.enter(text, width(), this.cancellation.signal);
        if (reply.quits) this.pending.length = 0;
        this.told.push(reply.lines);
        this.status = reply.status;
        if (reply.quits) return onQuit();
      } catch (error) {
        const cause = this.cancellation.signal.aborted ? "cancelled" : `internal error: ${(error as Error).message}`;
        this.told.push([
          { kind: "statement", text: `${this.status.connection}> ${printable(text)}` },
          { kind: "complaint", text: `    ${printable(cause)}; every engine is as it was before this input` },
        ]);
      }
      this.pending.shift();
      onChange();
    }
  }
}
