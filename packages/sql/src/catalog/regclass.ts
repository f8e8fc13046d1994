/** Relations that are named by a value, as in `pg_relation_size('audit.job')` and `nextval('job_id_seq')`. */
import type { TableFunction } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { fail } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { NO_RELATION } from "../types/casts.js";
import { BIGINT, BOOLEAN } from "../types/data-types.js";
import { type Counter, counterOf } from "./counters.js";
import { namesOf, splitName } from "./names.js";
import { nameOf, RELATIONS } from "./relations.js";
import { lookUp, type Namespace } from "./schemas.js";
import { findSequence, SEQUENCE_NAMES, type SequenceDefinition } from "./sequences.js";

const RELATIONS_AND_SEQUENCES: Namespace<string> = {
  find(session, stored) {
    const relation = RELATIONS.find(session, stored);
    return relation ? nameOf(relation) : SEQUENCE_NAMES.find(session, stored)?.name;
  },
  storedNames: (session) => [...RELATIONS.storedNames(session), ...SEQUENCE_NAMES.storedNames(session)],
};

/** The stored name of the relation or sequence that a text names. */
export const findRegclass = (session: SessionState, text: string): string | undefined =>
  lookUp(session, RELATIONS_AND_SEQUENCES, splitName(text));

/** A sequence as the one row that `select * from` it gives. */
export function sequenceAsRows(session: SessionState, range: RangeVar): TableFunction | undefined {
  const sequence = findSequence(session, namesOf(range));
  if (!sequence) return undefined;
  const counter = counterOf(session, sequence);
  return {
    parameters: [],
    columns: [
      { name: "last_value", type: BIGINT },
      { name: "is_called", type: BOOLEAN },
    ],
    rows: () => [counter.read()].map(({ value, isCalled }) => [value, isCalled]),
  };
}

interface OpenSequence {
  readonly definition: SequenceDefinition;
  readonly counter: Counter;
}

/** What a connection has looked up, since a column's default names its sequence anew for every row. */
export class NamedRelations {
  private readonly names = new Map<string, string>();
  private readonly sequences = new Map<string, OpenSequence>();
  private schemaVersion = -1;
  private searchPath: readonly string[] = [];

  constructor(private readonly session: SessionState) {}

  /** The cast of a text to regclass. */
  storedName(text: string): string {
    if (text === NO_RELATION) return text;
    this.forgetIfStale();
    let name = this.names.get(text);
    if (name === undefined) {
      name = findRegclass(this.session, text) ?? fail("undefined_table", `relation "${text}" does not exist`);
      this.names.set(text, name);
    }
    return name;
  }

  sequence(stored: string): OpenSequence {
    this.forgetIfStale();
    let open = this.sequences.get(stored);
    if (open === undefined) {
      const definition =
        SEQUENCE_NAMES.find(this.session, stored) ?? fail("wrong_object_type", `"${stored}" is not a sequence`);
      open = { definition, counter: counterOf(this.session, definition) };
      this.sequences.set(stored, open);
    }
    return open;
  }

  private forgetIfStale(): void {
    const { engine, searchPath } = this.session;
    if (engine.schemaVersion === this.schemaVersion && searchPath === this.searchPath) return;
    this.schemaVersion = engine.schemaVersion;
    this.searchPath = searchPath;
    this.names.clear();
    this.sequences.clear();
  }
}
