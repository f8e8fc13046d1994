/** A script that is played as it is typed. The prompt, the pipe and the keys are the command line's. */
import { writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { didYouMean, type EnginePlugin } from "@mvcc-lab/core";
import { loadParser, type Syntax } from "@mvcc-lab/sql";
import { Database } from "../engines/database.js";
import { type EngineChoice, resolveEngines } from "../engines/resolve.js";
import { fileError, InputError } from "../input/input-error.js";
import { alignColumns, printable } from "../output/terminal-text.js";
import { echo, Transcript, type TranscriptLine, withTerminator } from "../output/transcript.js";
import { COMMANDS, compareSessions, isCommand, unquote } from "../script/commands.js";
import { dialectOf } from "../script/dialect.js";
import { MAIN_SESSION, parseProse, parseScript, type ScriptLine } from "../script/parse.js";
import { ScriptPlayer } from "../script/player.js";
import { isPsqlCommand } from "../script/psql-commands.js";
import { helpLines } from "./help.js";

export interface ConnectionState {
  readonly name: string;
  /** One for each engine, such as "waiting for T1". */
  readonly states: readonly string[];
}

export interface ShellStatus {
  readonly engines: readonly string[];
  /** The one on which untagged statements run. */
  readonly connection: string;
  readonly connections: readonly ConnectionState[];
  /** The first that the input has shown, which holds from then on. */
  readonly dialect?: Syntax;
}

export interface Reply {
  readonly lines: readonly TranscriptLine[];
  readonly status: ShellStatus;
  /** What the input added to the script that `\save` writes. */
  readonly recorded: string;
  /** "invalid" SQL, or a command of the shell's own that was "refused". */
  readonly trouble?: "invalid" | "refused";
  readonly quits: boolean;
}

export class Shell {
  private readonly players: ScriptPlayer[];
  private readonly transcript: Transcript;
  private readonly names = new Set([MAIN_SESSION]);
  private readonly script: string[] = [];
  private connection = MAIN_SESSION;
  private dialect: Syntax | undefined;
  private linesRead = 0;
  private hasQuit = false;

  /** The shell's own commands. They are not steps, and are not saved. Each returns the lines to show. */
  private readonly commands = new Map<string, (argument: string) => string[]>([
    ["\\c", (name) => this.connect(name)],
    ["\\connect", (name) => this.connect(name)],
    ["\\connections", () => this.listConnections()],
    ["\\save", (file) => this.save(file, "wx")],
    ["\\save!", (file) => this.save(file, "w")],
    ["\\?", helpLines],
    ["\\h", helpLines],
    ["\\help", helpLines],
    ["\\q", () => this.quit()],
    ["\\quit", () => this.quit()],
  ]);

  private constructor(private readonly peers: readonly EnginePlugin[]) {
    this.players = peers.map((plugin) => new ScriptPlayer(new Database(plugin, { peers })));
    const results = peers.map(({ name }, at) => ({ engine: name, steps: this.players[at].steps }));
    this.transcript = new Transcript(results, true);
  }

  static async open(engines?: readonly EngineChoice[]): Promise<Shell> {
    const [peers] = await Promise.all([resolveEngines(engines), loadParser()]);
    return new Shell(peers);
  }

  /** @param text whole lines, without the last line end */
  enter(text: string, width: number): Reply {
    const recordedBefore = this.script.length;
    this.dialect ??= dialectOf(text);
    const prose = parseProse(text, this.dialect);
    const told: TranscriptLine[][] = [];
    let trouble: Reply["trouble"];
    const keepProseBefore = (line: number) => {
      while (prose.length > 0 && prose[0].line < line) {
        const comment = `-- ${prose.shift()?.text}`.trimEnd();
        this.script.push(`${comment}\n`);
        told.push([{ kind: "prose", text: printable(comment) }]);
      }
    };
    for (const { session, sql, line, ...rest } of parseScript(text, "", this.dialect)) {
      if (this.hasQuit) break;
      keepProseBefore(line);
      const step = { ...rest, session: session || this.connection, sql, line: this.linesRead + line };
      const isOwn = isCommand(sql) && this.isOwnCommand(nameOf(sql));
      const lines = isOwn ? this.obey(step) : this.play(step, width);
      if (lines.some(({ kind }) => kind === "complaint")) trouble = "refused";
      if (!isOwn && this.players.some(({ steps }) => steps.at(-1)?.error?.invalid)) trouble ??= "invalid";
      told.push(lines);
    }
    keepProseBefore(Number.POSITIVE_INFINITY);
    this.linesRead += text.split("\n").length;
    const recorded = this.script.slice(recordedBefore).join("");
    return { lines: told.flat(), status: this.status, recorded, trouble, quits: this.hasQuit };
  }

  get status(): ShellStatus {
    return {
      engines: this.peers.map(({ name }) => printable(name)),
      connection: this.connection,
      dialect: this.dialect,
      connections: [...this.names]
        .sort(compareSessions)
        .map((name) => ({ name, states: this.players.map((player) => player.stateOf(name)) })),
    };
  }

  private isOwnCommand(name: string): boolean {
    return this.commands.has(name) || !(COMMANDS.has(name) || isPsqlCommand(name));
  }

  private play(step: ScriptLine, width: number): TranscriptLine[] {
    this.names.add(step.session);
    for (const player of this.players) player.play(step);
    const tag = step.session === MAIN_SESSION ? "" : ` -- ${step.session}`;
    this.script.push(`${withTerminator(step.sql)}${tag}\n${step.data === undefined ? "" : `${step.data}\\.\n`}`);
    return this.transcript.next(width);
  }

  private obey({ session, sql }: ScriptLine): TranscriptLine[] {
    const name = nameOf(sql);
    const answer = (kind: TranscriptLine["kind"], lines: string[]) => [
      ...echo(session, sql),
      ...lines.map((line) => ({ kind, text: `    ${printable(line)}`.trimEnd() })),
    ];
    try {
      const command = this.commands.get(name);
      if (command) return answer("answer", command(unquote(sql.slice(name.length).replace(/;+$/, "").trim())));
      const hint = didYouMean(name, [...COMMANDS.keys(), "\\connections", "\\save", "\\help"]);
      throw new InputError(`unknown command ${name}${hint || "; \\? lists the commands"}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return answer("complaint", [`error: ${error.message}`]);
    }
  }

  private connect(argument: string): string[] {
    if (argument === "") return this.listConnections();
    const number = /^T?(\d{1,9})$/i.exec(argument)?.[1];
    if (number === undefined && argument !== MAIN_SESSION) {
      throw new InputError(`a connection is named ${MAIN_SESSION}, or T and a number, such as T1`);
    }
    this.connection = number === undefined ? MAIN_SESSION : `T${number}`;
    this.names.add(this.connection);
    return [];
  }

  private listConnections(): string[] {
    const { engines, connections } = this.status;
    return alignColumns([["connection", ...engines], ...connections.map(({ name, states }) => [name, ...states])]);
  }

  private save(file: string, flag: "w" | "wx"): string[] {
    const text = this.script.join("");
    if (file === "") return text.trimEnd().split("\n");
    try {
      writeFileSync(file.replace(/^~(?=\/)/, homedir), text, { flag });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError(error, file);
      throw new InputError("already exists; \\save! overwrites it", { file });
    }
    return [`saved ${file}; \`mvcc-lab sql\` plays it again`];
  }

  private quit(): string[] {
    this.hasQuit = true;
    return [];
  }
}

const nameOf = (command: string): string => command.split(/[\s;]/)[0];
