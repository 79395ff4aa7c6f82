// How errors and logs write the characters of a value that they quote.

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const CONTROLS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

const ENTITY = /&(?:#x[\da-f]{1,6}|#\d{1,7}|amp|lt|gt|quot|apos);/gi;
/** JSON inside JSON doubles the backslashes at each level. Bytes come in runs, since a character may take several. */
const ESCAPE = new RegExp(
  String.raw`\\{1,8}(?:u[\da-f]{4}|["'/nrt])|(?:(?:%|\\{1,8}x)[\da-f]{2}){1,64}|\\{2,8}|${ENTITY.source}`,
  "gi",
);

function decodeEntity(entity: string): string {
  const name = entity.slice(1, -1).toLowerCase();
  if (name[0] !== "#") return ENTITIES[name] ?? entity;
  const code = Number(name.replace("#x", "0x").replace("#", ""));
  return code <= 0x10ffff ? String.fromCodePoint(code) : entity;
}

export const decodeEntities = (text: string): string => text.replace(ENTITY, decodeEntity);

function decode(sequence: string): string {
  if (sequence[0] === "&") return decodeEntity(sequence);
  const rest = sequence.replace(/^\\+/, "");
  if (/^[%x]/i.test(rest)) return Buffer.from(rest.replace(/[%\\x]/gi, ""), "hex").toString();
  if (/^u/i.test(rest)) return String.fromCharCode(Number.parseInt(rest.slice(1), 16));
  return CONTROLS[rest] ?? (rest || "\\");
}

export const mayHaveEscapes = (text: string): boolean => /[\\%&]/.test(text);

export const unescaped = (text: string): string => text.replace(ESCAPE, decode);

/** The text without escapes, and for each of its characters the stretch of the original that it stands for. */
export function unescapedWithOffsets(text: string): { text: string; starts: number[]; ends: number[] } {
  const [starts, ends]: [number[], number[]] = [[], []];
  let copied = 0;
  const copyTo = (end: number): void => {
    for (; copied < end; copied++) {
      starts.push(copied);
      ends.push(copied + 1);
    }
  };
  const plain = text.replace(ESCAPE, (sequence: string, at: number) => {
    copyTo(at);
    const decoded = decode(sequence);
    copied += sequence.length;
    for (let left = decoded.length; left > 0; left--) {
      starts.push(at);
      ends.push(copied);
    }
    return decoded;
  });
  copyTo(text.length);
  return { text: plain, starts, ends };
}
