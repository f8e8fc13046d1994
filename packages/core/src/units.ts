export const TIME_UNITS = { us: 1, ms: 1e3, s: 1e6, min: 60e6, h: 3600e6, d: 86_400e6 } as const;
export const SIZE_UNITS = { B: 1, kB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30, TB: 2 ** 40 } as const;

export type Unit = keyof typeof TIME_UNITS | keyof typeof SIZE_UNITS | "8kB";

const TIME_SPELLINGS = new Map(Object.entries({ ...TIME_UNITS, µs: TIME_UNITS.us, m: TIME_UNITS.min }));
const SIZE_SPELLINGS = new Map<string, number>([
  ["8kb", 8192],
  // PostgreSQL writes 128MB, MySQL 128M, and people 128MiB.
  ...Object.entries(SIZE_UNITS).flatMap(([name, bytes]) => {
    const prefix = name[0].toLowerCase();
    return [name.toLowerCase(), prefix, `${prefix}ib`].map((spelling): [string, number] => [spelling, bytes]);
  }),
]);

/** Reads "1.5h" or "128MB" as a number of `unit`. A bare number is in `unit` already. Undefined if it is neither. */
export function parseQuantity(text: string, unit?: Unit): number | undefined {
  const match = /^([+-]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-zµ]*)$/.exec(text.trim().toLowerCase());
  if (!match) return undefined;
  const amount = Number(match[1].replaceAll("_", ""));
  if (match[2] === "") return amount;
  if (unit === undefined) return undefined;
  const spellings = unit in TIME_UNITS ? TIME_SPELLINGS : SIZE_SPELLINGS;
  const given = spellings.get(match[2]);
  return given && (amount * given) / (spellings.get(unit.toLowerCase()) as number);
}

/** The reverse of `parseQuantity`, in the largest unit that keeps the number whole. */
export function formatQuantity(amount: number, unit?: Unit): string {
  if (unit === undefined || amount <= 0) return String(amount);
  const units = Object.entries(unit in TIME_UNITS ? TIME_UNITS : SIZE_UNITS);
  const base = parseQuantity(`${amount}${unit === "8kB" ? "kB" : unit}`, units[0][0] as Unit) as number;
  const total = unit === "8kB" ? base * 8 : base;
  const [name, size] = units.findLast(([, each]) => total % each === 0) ?? units[0];
  return `${total / size}${name}`;
}
