// The keys that the environment gives, and what is done with one.
import { createCipheriv, createDecipheriv, createHmac, randomBytes, scryptSync } from "node:crypto";
import { singleton } from "@/lib/support/singleton";

type Environment = Record<string, string | undefined>;

const SHORTEST_KEY = 20;
const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export class SecretKey {
  /** Tells keys apart, and may be stored. */
  readonly id: string;
  readonly #root: Buffer;

  constructor(text: string) {
    // A slow hash, since a key may be a phrase that somebody chose.
    this.#root = scryptSync(text, "nixie secret key", 32);
    this.id = this.derive("id").toString("hex", 0, 8);
  }

  /** Another 32 bytes for each purpose, none of which tells anything of the others. */
  derive(purpose: string): Buffer {
    return createHmac("sha256", this.#root).update(purpose).digest();
  }

  encrypt(text: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.derive("encryption"), nonce);
    const bytes = Buffer.concat([nonce, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
    return bytes.toString("base64");
  }

  /** Undefined when another key encrypted it, or it has been altered. */
  decrypt(encrypted: string): string | undefined {
    const bytes = Buffer.from(encrypted, "base64");
    try {
      const nonce = bytes.subarray(0, NONCE_BYTES);
      const decipher = createDecipheriv(CIPHER, this.derive("encryption"), nonce, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}

const known = singleton("secret keys", () => new Map<string, SecretKey>());

function keyFrom(env: Environment, setting: string): SecretKey | undefined {
  const text = env[setting];
  if (!text) return undefined;
  if (text.trim().length < SHORTEST_KEY) {
    throw new Error(
      `${setting} is too short. It needs at least ${SHORTEST_KEY} characters. Make one with "openssl rand -hex 32".`,
    );
  }
  const key = known.get(text) ?? new SecretKey(text.trim());
  known.set(text, key);
  return key;
}

/** The key that the stored secrets are to have. */
export const mainKey = (env: Environment = process.env): SecretKey | undefined => keyFrom(env, "NIXIE_SECRET_KEY");

/** The keys that this process can read with. It throws if one is too short. */
export const heldKeys = (env: Environment = process.env): SecretKey[] =>
  [mainKey(env), keyFrom(env, "NIXIE_SECRET_KEY_FALLBACK")].filter((key) => key !== undefined);

/** Whether this process can read secrets that have the key with that id. Null stands for no key. */
export const holdsKey = (id: string | null): boolean => id === null || heldKeys().some((key) => key.id === id);

/** Says what is wrong with the settings of a process that does not hold the key. `what` has the secrets. */
export function keyMismatch(what: string): string {
  return mainKey()
    ? `NIXIE_SECRET_KEY is not the key that encrypted the secrets in ${what}. Set the right one, or to change the key, put the old one in NIXIE_SECRET_KEY_FALLBACK.`
    : `The secrets in ${what} are encrypted, and NIXIE_SECRET_KEY is not set. Set it to the key that encrypted them.`;
}
