/** Stands for a value that a mask hides. */
export const MASKED = "[masked]";

/** Stands for content that an error quotes, where no content may be shown. */
export const HIDDEN = "[hidden]";

/** The editor numbers the values of one field, so that each finds its way back when the items of a list are moved. */
export const numberedPlaceholder = (number: number): string => `[masked ${number}]`;

export const hasPlaceholder = (text: string): boolean => /\[masked(?: \d+)?\]/.test(text);
