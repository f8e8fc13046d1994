/**
 * The limits on a statement, on a transaction and on a pause inside one. While a statement runs, the nearest is its
 * process's deadline. Between statements nobody runs for the connection, so a watchdog process keeps the time.
 */
import {
  DatabaseError,
  MARIADB_TIMEOUTS,
  type Machine,
  POSTGRES_TIMEOUTS,
  type Process,
  type Routine,
  Settings,
  type SettingValues,
  TIME_UNITS,
} from "@mvcc-lab/core";

const NEVER = Number.POSITIVE_INFINITY;

/** By a server's settings: the timeouts that its engine does not declare. */
const undeclared = new WeakMap<Settings, Settings>();

export function undeclaredTimeouts(server: Settings): Settings {
  const settings = undeclared.get(server) ?? new Settings({ ...POSTGRES_TIMEOUTS, ...MARIADB_TIMEOUTS });
  undeclared.set(server, settings);
  return settings;
}

interface Timed {
  readonly machine: Machine;
  readonly process: Process;
  readonly inBlock: boolean;
  settingsWith(name: string): Settings;
  terminate(cause: DatabaseError): Routine;
}

export class Timeouts {
  private readonly postgres: SettingValues<typeof POSTGRES_TIMEOUTS>;
  private readonly mariadb: SettingValues<typeof MARIADB_TIMEOUTS>;
  /** When the open transaction first had a limit. */
  private limitedSinceUs = NEVER;
  private watchdog: Process | undefined = undefined;
  private alarmUs = NEVER;

  constructor(private readonly session: Timed) {
    this.postgres = session.settingsWith("statement_timeout").of(POSTGRES_TIMEOUTS);
    this.mariadb = session.settingsWith("max_statement_time").of(MARIADB_TIMEOUTS);
  }

  startStatement(): void {
    const { postgres, mariadb } = this;
    this.alarmUs = NEVER;
    if (!this.session.inBlock) this.limitedSinceUs = NEVER;
    if (postgres.statement_timeout + postgres.transaction_timeout + mariadb.max_statement_time === 0) return;
    const dueUs = this.after(postgres.statement_timeout, mariadb.max_statement_time);
    this.session.process.deadlineUs = Math.min(dueUs, this.transactionDueUs());
  }

  /** Why a statement that has reached its deadline fails. */
  expiry(): DatabaseError {
    return (
      this.transactionExpiry() ?? new DatabaseError("query_canceled", "canceling statement due to statement timeout")
    );
  }

  /** A statement has ended, and left its transaction open. */
  startPause(): void {
    const { postgres, mariadb } = this;
    const idleMs = postgres.idle_in_transaction_session_timeout;
    if (idleMs + postgres.transaction_timeout + mariadb.idle_transaction_timeout === 0) return;
    const { machine, process } = this.session;
    this.alarmUs = Math.min(this.after(idleMs, mariadb.idle_transaction_timeout), this.transactionDueUs());
    this.watchdog ??= machine.spawn(`${process.name} timeout`, (watchdog) => this.watch(watchdog));
    this.watchdog.deadlineUs = this.alarmUs;
    this.watchdog.block();
  }

  endTransaction(): void {
    this.limitedSinceUs = NEVER;
  }

  private *watch(watchdog: Process): Routine {
    const { session } = this;
    while (this.alarmUs < NEVER) {
      if (session.machine.nowUs < this.alarmUs) {
        watchdog.block();
        yield;
      } else {
        this.alarmUs = watchdog.deadlineUs = NEVER;
        const idle = "terminating connection due to idle-in-transaction timeout";
        yield* session.terminate(
          this.transactionExpiry() ?? new DatabaseError("idle_in_transaction_session_timeout", idle),
        );
      }
    }
    this.watchdog = undefined;
  }

  private after(milliseconds: number, seconds: number): number {
    const limitUs = Math.min(milliseconds * TIME_UNITS.ms || NEVER, seconds * TIME_UNITS.s || NEVER);
    return this.session.machine.nowUs + limitUs;
  }

  private transactionDueUs(): number {
    const limitUs = this.postgres.transaction_timeout * TIME_UNITS.ms;
    this.limitedSinceUs = limitUs === 0 ? NEVER : Math.min(this.limitedSinceUs, this.session.machine.nowUs);
    return this.limitedSinceUs + limitUs;
  }

  private transactionExpiry(): DatabaseError | undefined {
    if (this.session.machine.nowUs < this.transactionDueUs()) return undefined;
    return new DatabaseError("transaction_timeout", "terminating connection due to transaction timeout");
  }
}
