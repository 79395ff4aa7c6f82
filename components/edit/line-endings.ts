// Editors turn every line ending into LF, so a text that uses CRLF throughout is edited as LF and turned back.

const usesCrlf = (text: string): boolean => text.includes("\r\n") && !/\r(?!\n)|(?<!\r)\n/.test(text);

/** Such a text keeps its CRs in the editor, as visible characters. */
export const hasMixedEndings = (original: string): boolean => original.includes("\r") && !usesCrlf(original);

export const toEditor = (original: string, text: string): string =>
  usesCrlf(original) ? text.replaceAll("\r\n", "\n") : text;

export const fromEditor = (original: string, text: string): string =>
  usesCrlf(original) ? text.replaceAll("\n", "\r\n") : text;
