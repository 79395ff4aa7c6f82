const LONGEST_KEPT = 32;
const SLOTS = 1024;

const recent: string[] = new Array(SLOTS).fill("");

function spells(text: string, bytes: Buffer, from: number): boolean {
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) !== bytes[from + index]) return false;
  return true;
}

/** Decodes UTF-8. Names recur in every message of a flood, and recognising one is several times quicker than decoding it. */
export function textBetween(bytes: Buffer, from: number, end: number): string {
  if (end - from > LONGEST_KEPT) return bytes.toString(undefined, from, end);
  let hash = 0;
  let allBits = 0;
  for (let at = from; at < end; at++) {
    hash = (hash * 31 + (bytes[at] as number)) & (SLOTS - 1);
    allBits |= bytes[at] as number;
  }
  const isAscii = allBits < 0x80;
  const known = recent[hash] as string;
  if (isAscii && known.length === end - from && spells(known, bytes, from)) return known;
  const text = bytes.toString(undefined, from, end);
  if (isAscii) recent[hash] = text;
  return text;
}
