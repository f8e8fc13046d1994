const MAX_NAMED = 8;

/** What the server was not sent as written. A large schema has hundreds of these, so they are told by topic. */
export class Remarks {
  private readonly subjects = new Map<string, Set<string>>();

  add(topic: string, subject: string): void {
    this.subjects.set(topic, (this.subjects.get(topic) ?? new Set()).add(subject));
  }

  get sentences(): string[] {
    return [...this.subjects].map(([topic, subjects]) => {
      const rest = subjects.size > MAX_NAMED ? `; and ${subjects.size - MAX_NAMED} more` : "";
      return `${topic}: ${[...subjects].slice(0, MAX_NAMED).join("; ")}${rest}.`;
    });
  }
}
