import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { z } from "zod";
import { prisma } from "@/lib/db/client";
import { readSetting } from "@/lib/db/settings";
import { mainKey } from "@/lib/secrets/keys";

export const randomSecret = (): string => randomBytes(32).toString("base64url");

/** For random secrets only: they are too long to guess, so they need no slow hash. */
export const digest = (secret: string): string => createHash("sha256").update(secret).digest("hex");

export const sameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(digest(a)), Buffer.from(digest(b)));

let knownCookieSecret: string | undefined;

/**
 * Made once and kept in the database, so that every web process accepts the others' cookies. With a secret key, what signs
 * the cookies is derived from both, so a copy of the database is not enough to forge one.
 */
export async function cookieSecret(): Promise<string> {
  if (!knownCookieSecret) {
    await prisma().setting.createMany({ data: { key: "cookieSecret", value: randomSecret() }, skipDuplicates: true });
    knownCookieSecret = await readSetting("cookieSecret", z.string());
  }
  return mainKey()?.derive(`cookies ${knownCookieSecret}`).toString("base64url") ?? knownCookieSecret;
}

/** Cookies ignore ports, so two Nixies on one host would sign each other out if they shared a name. */
export const cookiePrefix = (secret: string): string => `nixie-${digest(secret).slice(0, 6)}`;
