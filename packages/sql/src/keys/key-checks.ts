/**
 * Enforces foreign keys as PostgreSQL does. A write only leaves events. When the statement's rows are all written,
 * each event runs a small query, and the events of a cascade join the end of the same queue:
 *
 *     delete from author     [delete author 1]     delete from book where author = 1
 *                            [delete book 7]       select from loan where book = 7 for key share
 *     insert into loan       [refer to book 8]     select from book where id = 8 for key share
 *
 * FOR KEY SHARE is what keeps a parent from going while its child is not yet committed.
 */

import type { Routine, Row, Table } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { checkMemory } from "../evaluate/memory.js";
import type { Write, WriteWatcher } from "../expressions/compilation.js";
import { StatementCompilation } from "../plan/compilation.js";
import type { SessionState } from "../session/session-state.js";
import { DeferredChecks, isDeferred, type Timing } from "./deferred.js";
import { type EventSink, type KeyEvent, pick, watchLinks } from "./events.js";
import { changesChildren, type Link, Links } from "./links.js";
import { KeyQuery, type QueryKind } from "./queries.js";
import { watchRelatives } from "./relatives.js";
import { childRemains, parentIsMissing } from "./violations.js";

/** A long queue asks this often whether its time slice is over. */
const EVENTS_BETWEEN_PAYMENTS = 16;

const vacancyOf = ({ id }: Link, values: Row): string => `${id}\0${values.join("\0")}`;

export class KeyChecks implements EventSink {
  readonly deferred: DeferredChecks;
  private queue: KeyEvent[] = [];
  private command = 0;
  private isFiring = false;
  /** The last command that took each key from a child, while a check of that child may have been waiting. */
  private readonly vacated = new Map<string, number>();
  private known: Links | undefined = undefined;
  private readonly queries = new Map<Link, Map<QueryKind, KeyQuery>>();
  private readonly announced = new Set<string>();

  constructor(private readonly session: SessionState) {
    this.deferred = new DeferredChecks(session.effects);
  }

  get links(): Links {
    if (this.known?.schemaVersion !== this.session.engine.schemaVersion) {
      this.known = new Links(this.session);
      this.queries.clear();
    }
    return this.known;
  }

  get hasEvents(): boolean {
    return this.queue.length > 0;
  }

  watch(table: Table, write: Write): WriteWatcher | undefined {
    const { partitioning, partitionOf } = table.definition;
    if (!partitioning && !partitionOf) return this.watchOne(table, write);
    return watchRelatives(this.session, table, write, (relative, each) => this.watchOne(relative, each));
  }

  /** Beside keys of this layer's, those of the engine are watched too, for a statement that takes them over. */
  private watchOne(table: Table, write: Write): WriteWatcher | undefined {
    const { links, session } = this;
    const asParent = write.kind === "insert" ? [] : links.to(table);
    const asChild = links.from(table);
    if (asParent.length + asChild.length === 0 || !links.hasOwnKeys) return undefined;
    if (session.engine.enforces) for (const link of [...asParent, ...asChild]) this.announce(link);
    return watchLinks(session, write, asParent, asChild, this);
  }

  startStatement(): void {
    if (this.queue.length > 0) this.queue = [];
    if (this.vacated.size > 0 && this.deferred.events.length === 0) this.vacated.clear();
    this.isFiring = false;
    this.command++;
  }

  add(link: Link, kind: KeyEvent["kind"], values: Row, newValues?: Row): void {
    if (link.isNative && !this.session.takesOverKeys) return;
    checkMemory(this.queue.push({ link, kind, values, newValues, command: this.command }));
  }

  vacate(link: Link, row: Row): void {
    if (!this.isFiring && this.deferred.events.length === 0) return;
    this.vacated.set(vacancyOf(link, pick(row, link.key.columns)), this.command);
  }

  /** Runs the events of the statement that has just ended, or puts them off. */
  *fireQueue(): Routine {
    const { deferred, session } = this;
    this.isFiring = true;
    const postponed = yield* this.fireDue(this.queue, deferred.timing);
    this.queue = [];
    if (postponed.length === 0) return;
    deferred.add(postponed);
    if (!session.beforeCommit.has(this)) session.beforeCommit.set(this, this.retime({ all: false, named: new Map() }));
  }

  /** SET CONSTRAINTS. */
  *retime(timing: Timing): Routine {
    yield* this.fireDue(this.deferred.events, timing);
    this.deferred.retime(timing);
  }

  /** Gives those that are not due. */
  private *fireDue(events: readonly KeyEvent[], timing: Timing): Routine<KeyEvent[]> {
    const postponed: KeyEvent[] = [];
    for (let at = 0; at < events.length; at++) {
      const event = events[at];
      if (isDeferred(event, timing)) postponed.push(event);
      else yield* event.kind === "refer" ? this.checkChild(event) : this.actOnChildren(event);
      if ((at + 1) % EVENTS_BETWEEN_PAYMENTS === 0 && this.session.machine.payIfSliceIsOver() === "wait") yield;
    }
    return postponed;
  }

  private *checkChild(event: KeyEvent): Routine {
    const { values } = event;
    const mayBeGone = this.vacated.size > 0 && (this.vacated.get(vacancyOf(event.link, values)) ?? 0) > event.command;
    const isPartlyNull = values.includes(null);
    if (mayBeGone && (isPartlyNull || !(yield* this.run(event, "find child")))) return;
    const hasParent = !isPartlyNull && this.linkOf(event).parent && (yield* this.run(event, "lock parent"));
    if (!hasParent) throw parentIsMissing(event.link, values);
  }

  private *actOnChildren(event: KeyEvent): Routine {
    const { key } = event.link;
    const [change, action] = event.kind === "delete" ? ["delete", key.onDelete] : ["update", key.onUpdate];
    if (changesChildren(action)) yield* this.run(event, `${change}: ${action}` as QueryKind);
    // A default may be the very key that has gone.
    if (action === "cascade" || action === "set null") return;
    if (action !== "restrict" && (yield* this.run(event, "lock new parent"))) return;
    if (yield* this.run(event, "lock child")) throw childRemains(event.link, event.values, action === "restrict");
  }

  /** Says whether the query met a row. A check stops at the first. */
  private *run(event: KeyEvent, kind: QueryKind): Routine<boolean> {
    const { transaction } = this.session;
    // A parent that goes must not overlook a child that committed after the transaction's snapshot.
    const seesLatest = event.kind !== "refer";
    const start = ({ plan: { tables } }: KeyQuery) =>
      transaction.startKeyCheck?.(tables, seesLatest) ?? transaction.startStatement(tables);
    let query = this.queryFor(event, kind);
    for (; start(query) === "wait"; query = this.queryFor(event, kind)) yield;
    const { source, count: writes } = query.plan;
    query.values = event.newValues ? event.values.concat(event.newValues) : event.values;
    this.command++;
    let found = false;
    source.open();
    for (let step = source.next(); step !== "end"; step = source.next()) {
      if (step === "wait") yield;
      else found = true;
      if (found && !writes) break;
    }
    source.close();
    transaction.endStatement();
    return found;
  }

  private queryFor(event: KeyEvent, kind: QueryKind): KeyQuery {
    const { session, queries } = this;
    const link = this.linkOf(event);
    const known = queries.get(link)?.get(kind);
    if (known) return known;
    const compilation = new StatementCompilation(session);
    compilation.watchWrites = (table, write) => this.watch(table, write);
    const query = new KeyQuery(link, kind, compilation);
    queries.set(link, (queries.get(link) ?? new Map()).set(kind, query));
    return query;
  }

  /** The schema may have changed since the event, in a wait or in the transaction itself. */
  private linkOf(event: KeyEvent): Link {
    const { links } = this;
    const { link } = event;
    if (link.schemaVersion === links.schemaVersion) return link;
    const renewed = links.renew(link);
    if (!renewed || (link.parent && !renewed.parent)) {
      fail("object_in_use", `foreign key "${link.key.name}" was dropped or renamed while it had pending checks`);
    }
    event.link = renewed;
    return renewed;
  }

  private announce({ id, key, isNative }: Link): void {
    if (isNative || this.announced.has(id)) return;
    this.announced.add(id);
    const how = "so it is checked after the statement or at commit, by reads that take shared locks";
    this.session.notice(`this engine's server has no foreign key like "${key.name}", ${how}`);
  }
}
