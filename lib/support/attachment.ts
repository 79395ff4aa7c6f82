/**
 * A download that asks `chunks` for more only when the client wants more.
 * If they throw, the connection is cut, which every client reports as a failed download.
 */
export function attachment(name: string, type: string, chunks: AsyncIterator<Buffer | string>): Response {
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
      },
      cancel: async () => void (await chunks.return?.()),
    },
    // Nothing is read ahead, so a response that is never sent holds nothing open.
    { highWaterMark: 0 },
  );
  return new Response(body, {
    headers: { "content-type": type, "content-disposition": `attachment; filename="${name}"` },
  });
}
