// A block of up to 256 texts has one signature: a bit for each run of five bytes in any of them, by a hash.
// A search reads only the blocks that have all its bits. This is far cheaper to write than a trigram index,
// which decides how soon a flood can be searched, and it serves every script alike.

/** The most that lets a block fill one PostgreSQL page. The hash and this size are part of the stored format. */
const SIGNATURE_BYTES = 8000;
const BITS = SIGNATURE_BYTES * 8;
// With four, the digits of a hundred messages would cover half of all possible runs, and an id would rule out little.
const RUN = 5;
// Fuller than this, too many blocks would seem to hold a word that they do not.
const MOST_BITS_SET = BITS * 0.4;
const MOST_TEXTS = 256;
const MOST_BITS_ASKED = 32;

const bitOf = (first: number, lastFour: number): number =>
  ((Math.imul(lastFour ^ Math.imul(first, 0x85ebca6b), 0x9e3779b1) >>> 16) * BITS) >>> 16;

export interface Signature {
  bits: Buffer;
  bitsSet: number;
  texts: number;
}

export const emptySignature = (): Signature => ({ bits: Buffer.alloc(SIGNATURE_BYTES), bitsSet: 0, texts: 0 });

export const isFull = ({ bitsSet, texts }: Signature): boolean => bitsSet >= MOST_BITS_SET || texts >= MOST_TEXTS;

export function addText(signature: Signature, text: Buffer): void {
  const { bits } = signature;
  let run = 0;
  for (let at = 0; at < text.length; at++) {
    const first = run >>> 24;
    run = (run << 8) | (text[at] as number);
    if (at < RUN - 1) continue;
    const bit = bitOf(first, run);
    const byte = bits[bit >> 3] as number;
    if (byte & (1 << (bit & 7))) continue;
    bits[bit >> 3] = byte | (1 << (bit & 7));
    signature.bitsSet++;
  }
  signature.texts++;
}

/** Bits that every text holding all of `fragments` has set, numbered as `get_bit` does. None for very short ones. */
export function bitsOf(fragments: string[]): number[] {
  const all = new Set<number>();
  for (const fragment of fragments) {
    const bytes = Buffer.from(fragment);
    for (let at = 0; at + RUN <= bytes.length; at++) all.add(bitOf(bytes.readUInt8(at), bytes.readInt32BE(at + 1)));
  }
  const stride = Math.ceil(all.size / MOST_BITS_ASKED);
  return [...all].filter((_, index) => index % stride === 0);
}
