import { Readable } from "node:stream";
import { create as contentDisposition } from "content-disposition";
import { apiRoute } from "@/app/_guard/route";
import { downloadBody } from "@/lib/records/download";
import { attemptQuerySchema } from "@/lib/records/filter-schema";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  {
    summary: "Download a message's body, byte for byte",
    permission: "download",
    params: idParams,
    query: attemptQuerySchema,
  },
  async ({ actor, params, query }) => {
    const { name, size, slices } = await downloadBody(actor, params.id, query.attempt);
    return new Response(Readable.toWeb(Readable.from(slices, { objectMode: false })) as ReadableStream, {
      // Never the message's own type or encoding: a client would run the one and undo the other.
      headers: {
        "content-type": "application/octet-stream",
        "content-length": String(size),
        "content-disposition": contentDisposition(name),
      },
    });
  },
);
