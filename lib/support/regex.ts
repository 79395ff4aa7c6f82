/** Matches `text` as it is, in JavaScript, PostgreSQL and a broker's PCRE alike. */
export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
