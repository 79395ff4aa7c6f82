import { isUtf8 } from "node:buffer";
import { Problem } from "./errors";

const ADVICE = "Save it as UTF-8.";

export function detectEncoding([first, second, third, fourth]: Uint8Array): string {
  if (third === 0 && fourth === 0 && (first || second)) return "utf-32";
  if (first === 0 && second === 0 && fourth) return "utf-32";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows by the zero half of its first character.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return "utf-8";
}

function describeNotUtf8(bytes: Uint8Array): string {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(0x0a, start);
    const content = bytes.subarray(start, end < 0 ? undefined : end);
    if (end < 0 || !isUtf8(content)) {
      // An exported file is often one long line.
      const column = new TextDecoder().decode(content).indexOf("\uFFFD") + 1;
      return `Line ${line} of the file is not valid UTF-8, from column ${column}.`;
    }
    start = end + 1;
  }
}

/** The text of a UTF-8 or UTF-16 file, without its byte-order mark. A legacy code page is refused, never guessed. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf-32") throw new Problem(422, `The file is UTF-32, or not text at all. ${ADVICE}`);
  try {
    // Tools that add a mark without looking can leave two.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    const fault =
      encoding === "utf-8" ? describeNotUtf8(bytes) : "The file starts as UTF-16 but is damaged or cut short.";
    throw new Problem(422, `${fault} ${ADVICE}`);
  }
}
