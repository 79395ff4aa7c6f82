import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

const CHUNK_BYTES = 1024 * 1024;

/** Bytes set aside for later: the last megabyte in memory, the rest in a temporary file. End it with `close`. */
export class Spool {
  size = 0;
  private file?: FileHandle;
  private readonly tail = Buffer.allocUnsafe(CHUNK_BYTES);
  private onDisk = 0;

  async append(bytes: Buffer): Promise<void> {
    for (let from = 0; from < bytes.length; ) {
      if (this.size - this.onDisk === CHUNK_BYTES) await this.flush();
      const copied = bytes.copy(this.tail, this.size - this.onDisk, from);
      from += copied;
      this.size += copied;
    }
  }

  /** Fills `target` with the bytes from `start` on. */
  async read(start: number, target: Buffer): Promise<Buffer> {
    const fromDisk = Math.min(target.length, Math.max(this.onDisk - start, 0));
    if (fromDisk > 0 && (await this.file?.read(target, 0, fromDisk, start))?.bytesRead !== fromDisk)
      throw new Error("A temporary file ended early.");
    this.tail.copy(target, fromDisk, Math.max(start - this.onDisk, 0));
    return target;
  }

  async *chunks(): AsyncGenerator<Buffer> {
    for (let start = 0; start < this.size; start += CHUNK_BYTES)
      yield await this.read(start, Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.size - start)));
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private async flush(): Promise<void> {
    if (!this.file) {
      const name = path.join(tmpdir(), `nixie-${randomUUID()}`);
      this.file = await open(name, "wx+", 0o600);
      // Without a name, the file goes with the process, however that ends.
      await unlink(name);
    }
    await this.file.appendFile(this.tail);
    this.onDisk += CHUNK_BYTES;
  }
}
