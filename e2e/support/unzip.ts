import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import yauzl from "yauzl";

/** Reads an archive, given as bytes or by its path. Entries that are not `wanted` are listed without content. */
export function unzip(archive: Buffer | string, wanted = (_name: string) => true): Promise<Map<string, Buffer | null>> {
  return new Promise((resolve, reject) => {
    const files = new Map<string, Buffer | null>();
    const opened = (error: Error | null, zip: yauzl.ZipFile) => {
      if (error) return reject(error);
      zip.on("error", reject).on("end", () => resolve(files));
      zip.on("entry", (entry: yauzl.Entry) => {
        files.set(entry.fileName, null);
        if (!wanted(entry.fileName)) return zip.readEntry();
        zip.openReadStream(entry, async (error, stream) => {
          if (error) return reject(error);
          const content = await buffer(stream);
          if (crc32(content) !== entry.crc32) return reject(new Error(`${entry.fileName} has a wrong checksum.`));
          files.set(entry.fileName, content);
          zip.readEntry();
        });
      });
      zip.readEntry();
    };
    if (typeof archive === "string") yauzl.open(archive, { lazyEntries: true }, opened);
    else yauzl.fromBuffer(archive, { lazyEntries: true }, opened);
  });
}
