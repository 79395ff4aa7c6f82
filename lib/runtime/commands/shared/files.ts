import { createReadStream, existsSync, rmSync } from "node:fs";
import { access, constants, open, rename, rm, stat, writeFile } from "node:fs/promises";
import { errorCode, errorText } from "@/lib/support/errors";
import { EXIT } from "./outcome";

const REASONS: Record<string, string> = {
  ENOENT: "There is no such file or folder.",
  EACCES: "This user may not use it.",
  ENOSPC: "The disk is full.",
};

function fileError(file: string, error: unknown): Error {
  return new Error(`${file}: ${REASONS[errorCode(error) ?? ""] ?? errorText(error)}`);
}

export interface Input {
  /** Absent for a pipe, which can be read only once. */
  size?: number;
  read(): AsyncIterable<Buffer>;
}

/** `-` is standard input. */
export async function findInput(file: string): Promise<Input> {
  if (file === "-") return { read: () => process.stdin };
  try {
    await access(file, constants.R_OK);
    const facts = await stat(file);
    if (facts.isDirectory()) throw new Error("This is a folder, not a file.");
    return { size: facts.isFile() ? facts.size : undefined, read: () => createReadStream(file) };
  } catch (error) {
    throw fileError(file, error);
  }
}

export function refuseExisting(file: string): void {
  if (existsSync(file)) throw new Error(`${file} exists already, so choose another name.`);
}

/** Only its owner may read the file, and it gets its name only once it is whole and on disk. */
export async function savePrivately(file: string, chunks: AsyncIterable<Buffer>): Promise<void> {
  const partial = `${file}.${process.pid}.partial`;
  const handle = await open(partial, "wx", 0o600).catch((error) => {
    throw fileError(file, error);
  });
  const abandon = (): void => {
    rmSync(partial, { force: true });
    process.exit(EXIT.interrupted);
  };
  process.once("SIGINT", abandon).once("SIGTERM", abandon);
  try {
    await writeFile(handle, chunks);
    await handle.sync();
    await handle.close();
    await rename(partial, file);
  } catch (error) {
    await handle.close();
    await rm(partial, { force: true });
    throw errorCode(error) === "ENOSPC" ? fileError(file, error) : error;
  } finally {
    process.off("SIGINT", abandon).off("SIGTERM", abandon);
  }
}
