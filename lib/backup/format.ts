// A backup is a gzip stream of MAGIC and then sections: the manifest, and each of its tables in COPY's binary form.
// A section is a run of length-prefixed frames that ends with an empty one. Gzip's checksum covers it all.
// Not pg_dump, which the embedded PostgreSQL lacks.
// Binary, because as text a body of 512 MiB would pass PostgreSQL's limit for one line.
import { z } from "zod";

export const MAGIC = Buffer.from("NIXIE BACKUP 1\n");

export const manifestSchema = z.object({
  createdAt: z.iso.datetime(),
  /** Of the secret key that its secrets have. */
  keyId: z.string().nullable().default(null),
  migrations: z.array(z.string()).min(1),
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
  sequences: z.array(z.object({ name: z.string(), value: z.string() })),
});

export type Manifest = z.output<typeof manifestSchema>;
export type Table = Manifest["tables"][number];

const LARGEST_FRAME = 1024 * 1024;

function frameHead(length: number): Buffer {
  const head = Buffer.alloc(4);
  head.writeUInt32BE(length);
  return head;
}

export async function* writeSection(chunks: AsyncIterable<Buffer> | Buffer[]): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += LARGEST_FRAME) {
      const frame = chunk.subarray(start, start + LARGEST_FRAME);
      yield Buffer.concat([frameHead(frame.length), frame]);
    }
  }
  yield frameHead(0);
}

export class DamagedBackup extends Error {
  constructor() {
    super("The backup is cut short or damaged.");
  }
}

/** Reads the uncompressed stream. */
export class SectionReader {
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async startsAsBackup(): Promise<boolean> {
    return (await this.fill(MAGIC.length)) && (await this.take(MAGIC.length)).equals(MAGIC);
  }

  async *section(): AsyncGenerator<Buffer> {
    for (;;) {
      const length = (await this.take(4)).readUInt32BE();
      if (length === 0) return;
      if (length > LARGEST_FRAME) throw new DamagedBackup();
      yield await this.take(length);
    }
  }

  async skipSection(): Promise<void> {
    for await (const _frame of this.section());
  }

  /** Only now has the checksum been compared. */
  async end(): Promise<void> {
    if (await this.fill(1)) throw new DamagedBackup();
  }

  private async take(length: number): Promise<Buffer> {
    if (!(await this.fill(length))) throw new DamagedBackup();
    const taken = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    return taken;
  }

  private async fill(length: number): Promise<boolean> {
    while (this.unread.length < length) {
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.unread = Buffer.concat([this.unread, value]);
    }
    return true;
  }
}
