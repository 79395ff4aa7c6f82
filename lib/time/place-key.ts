/** Letters whose stroke or ligature is no accent to Unicode. */
const PLAIN_LETTERS: Record<string, string> = { ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae" };

/** A place's name without case, accents, spaces or punctuation, so that `São Paulo` finds `Sao_Paulo`. */
export const placeKey = (name: string): string =>
  name
    .toLowerCase()
    .normalize("NFD")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/[^a-z]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
