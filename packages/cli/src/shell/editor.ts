import type { Key } from "node:readline";

const graphemes = new Intl.Segmenter();

/** The text that is being typed, which may have several lines, with readline's keys and a history. */
export class Editor {
  text = "";
  cursor = 0;
  /** How many entries back in the history the text came from. */
  private recalled = 0;
  private draft = "";

  private readonly bindings = new Map<string, () => void>(
    (
      [
        [["left", "C-b"], () => this.moveTo(this.previousCharacter())],
        [["right", "C-f"], () => this.moveTo(this.nextCharacter())],
        [["C-left", "M-left", "M-b"], () => this.moveTo(this.previousWord())],
        [["C-right", "M-right", "M-f"], () => this.moveTo(this.nextWord())],
        [["home", "C-a"], () => this.moveTo(this.lineStart())],
        [["end", "C-e"], () => this.moveTo(this.lineEnd())],
        [["backspace"], () => this.eraseTo(this.previousCharacter())],
        [["delete", "C-d"], () => this.eraseTo(this.nextCharacter())],
        [["C-w", "M-backspace"], () => this.eraseTo(this.previousWord())],
        [["M-d"], () => this.eraseTo(this.nextWord())],
        [["C-u"], () => this.eraseTo(this.lineStart())],
        [["C-k"], () => this.eraseTo(this.lineEnd())],
        [["up", "C-p"], () => this.recall(this.recalled + 1)],
        [["down", "C-n"], () => this.recall(this.recalled - 1)],
      ] as const
    ).flatMap(([keys, action]) => keys.map((key) => [key, action] as const)),
  );

  /** @param history oldest first */
  constructor(private readonly history: readonly string[]) {}

  get isOnEmptyLastLine(): boolean {
    return this.lineStart() === this.text.length;
  }

  press({ name, ctrl, meta, sequence = "" }: Key): void {
    const action = this.bindings.get(`${ctrl ? "C-" : ""}${meta ? "M-" : ""}${name}`);
    if (action) action();
    else if (sequence === "\t" || !/\p{Cc}/u.test(sequence)) this.insert(sequence);
  }

  /** Goes on with the statement in a new last line. */
  addLine(): void {
    this.moveTo(this.text.length);
    this.insert("\n");
  }

  /** Empties the editor, and returns what it held. */
  take(): string {
    const { text } = this;
    this.text = "";
    this.cursor = 0;
    this.recalled = 0;
    return text;
  }

  /** Where the character under the cursor ends. */
  nextCharacter(): number {
    return this.cursor + (graphemes.segment(this.text).containing(this.cursor)?.segment.length ?? 0);
  }

  private previousCharacter(): number {
    return graphemes.segment(this.text).containing(this.cursor - 1)?.index ?? 0;
  }

  private previousWord(): number {
    return this.text
      .slice(0, this.cursor)
      .trimEnd()
      .search(/(?<!\S)\S*$/);
  }

  private nextWord(): number {
    return this.cursor + (/^\s*\S*/.exec(this.text.slice(this.cursor))?.[0].length ?? 0);
  }

  private lineStart(): number {
    return this.text.slice(0, this.cursor).lastIndexOf("\n") + 1;
  }

  private lineEnd(): number {
    return `${this.text}\n`.indexOf("\n", this.cursor);
  }

  private moveTo(position: number): void {
    this.cursor = position;
  }

  private insert(text: string): void {
    this.text = this.text.slice(0, this.cursor) + text + this.text.slice(this.cursor);
    this.cursor += text.length;
  }

  private eraseTo(position: number): void {
    const start = Math.min(position, this.cursor);
    this.text = this.text.slice(0, start) + this.text.slice(Math.max(position, this.cursor));
    this.cursor = start;
  }

  private recall(back: number): void {
    if (back < 0 || back > this.history.length) return;
    if (this.recalled === 0) this.draft = this.text;
    this.recalled = back;
    this.text = back === 0 ? this.draft : this.history[this.history.length - back];
    this.cursor = this.text.length;
  }
}
