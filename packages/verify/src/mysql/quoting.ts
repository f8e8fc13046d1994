export const quoteName = (name = ""): string => `\`${name.replaceAll("`", "``")}\``;

/** What a backslash means depends on sql_mode, so a string that has one is written in hexadecimal. */
export const quoteText = (text: string): string =>
  text.includes("\\") ? `_utf8mb4 x'${Buffer.from(text).toString("hex")}'` : `'${text.replaceAll("'", "''")}'`;
