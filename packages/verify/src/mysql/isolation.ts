const SETS_LEVEL = /^set (session )?(?:transaction .*?isolation level |(?:tx|transaction)_isolation = '?)(read)?/i;

/** Follows a connection's isolation level by what it is sent, since the server does not tell a transaction's own. */
export class Isolation {
  private sessionIsWeak = false;
  private transactionIsWeak: boolean | undefined;

  /** Below REPEATABLE READ. */
  get isWeak(): boolean {
    return this.transactionIsWeak ?? this.sessionIsWeak;
  }

  /** Call after each statement. */
  follow(sql: string, inTransaction: boolean): void {
    const [match, forSession, weak] = SETS_LEVEL.exec(sql) ?? [];
    if (match && forSession) this.sessionIsWeak = weak !== undefined;
    else if (match) this.transactionIsWeak = weak !== undefined;
    else this.transactionIsWeak = inTransaction ? this.isWeak : undefined;
  }
}
