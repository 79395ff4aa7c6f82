import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { errorCode } from "@/lib/support/errors";
import { DamagedBackup, type Manifest, manifestSchema, SectionReader } from "./format";

export interface Backup {
  manifest: Manifest;
  /** At the first table. */
  reader: SectionReader;
}

async function* inflate(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(bytes, createGunzip({ chunkSize: 256 * 1024 }), () => {});
  } catch (error) {
    throw String(errorCode(error)).startsWith("Z_") ? new DamagedBackup() : error;
  }
}

export async function openBackup(bytes: AsyncIterable<Buffer>): Promise<Backup> {
  const reader = new SectionReader(inflate(bytes));
  const isBackup = await reader.startsAsBackup().catch((error) => {
    throw error instanceof DamagedBackup ? new Error("This is not a Nixie backup, or it is damaged.") : error;
  });
  if (!isBackup) throw new Error("This is not a backup that this version of Nixie can read.");
  const json = await text(reader.section());
  try {
    return { manifest: manifestSchema.parse(JSON.parse(json)), reader };
  } catch {
    throw new DamagedBackup();
  }
}

/** Reads a backup to its end, and throws unless it is whole. */
export async function checkBackup(bytes: AsyncIterable<Buffer>): Promise<Manifest> {
  const { manifest, reader } = await openBackup(bytes);
  for (const _table of manifest.tables) await reader.skipSection();
  await reader.end();
  return manifest;
}
