import { hash } from "node:crypto";

export const sha256 = (data: Buffer | string): string => hash("sha256", data);

/** The first 64 bits of a hash, as PostgreSQL's signed `bigint`. */
export const toInt64 = (hex: string): bigint => BigInt.asIntN(64, BigInt(`0x${hex.slice(0, 16)}`));

export const hash64 = (data: Buffer | string): bigint => toInt64(sha256(data));
