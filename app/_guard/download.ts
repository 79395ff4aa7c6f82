import { Readable } from "node:stream";
import { create as contentDisposition } from "content-disposition";
import type { Download } from "@/lib/records/download";

export function downloadResponse({ name, size, slices, isMasked }: Download): Response {
  return new Response(Readable.toWeb(Readable.from(slices, { objectMode: false })) as ReadableStream, {
    // Never the message's own type or encoding: a client would run the one and undo the other.
    headers: {
      "content-type": "application/octet-stream",
      "content-length": String(size),
      "content-disposition": contentDisposition(name),
      ...(isMasked && { "x-nixie-masked": "true" }),
    },
  });
}
