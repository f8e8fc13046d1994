/** Users' names in a workload, where pgbench would read a colon or a backslash even inside quotes. */

const MAX_CHARACTERS = 14;
const MAX_BYTES = 56;
/** A setup that says `crash` is taken to crash, and `pg_` would be looked for in the catalog. */
const SPECIAL = /^(?=pg_)|(?<=\bcrash)\b/gi;

/** Gives each name its quoted form: as it is, but for punctuation, and unlike every other in this scope. */
export function nameScope(...reserved: string[]): (name: string) => string {
  const taken = new Set(reserved);
  return (name) => {
    const plain = name.replace(/[^\p{L}\p{N}_ ]/gu, "_").replace(SPECIAL, "_") || "_";
    const stem = Buffer.byteLength(plain) > MAX_BYTES ? [...plain].slice(0, MAX_CHARACTERS).join("") : plain;
    let free = stem;
    for (let count = 2; taken.has(free.toLowerCase()); count++) free = `${stem}_${count}`;
    taken.add(free.toLowerCase());
    return `"${free}"`;
  };
}
