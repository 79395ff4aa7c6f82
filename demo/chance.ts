import { createHash } from "node:crypto";

export const between = (lowest: number, highest: number): number =>
  lowest + Math.floor(Math.random() * (highest - lowest + 1));

export const oneOf = <T>(choices: readonly T[]): T => choices[between(0, choices.length - 1)] as T;

export const sometimes = (share: number): boolean => Math.random() < share;

/** A number from 0 to 1 that is always the same for `key`, so that a message meets the same fate again. */
export const lot = (key: string): number => createHash("sha256").update(key).digest().readUInt32BE() / 2 ** 32;
