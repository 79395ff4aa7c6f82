const escapeLike = (text: string): string => text.replace(/[\\%_]/g, "\\$&");

/** A `LIKE` pattern for any text that holds this one. */
export const contains = (text: string): string => `%${escapeLike(text)}%`;

/** A `LIKE` pattern for exactly this text, in which `*` stands for anything. */
export const wildcard = (text: string): string => escapeLike(text).replaceAll("*", "%");
