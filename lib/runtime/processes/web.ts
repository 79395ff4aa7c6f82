import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import next from "next";
import { bootstrapAccess } from "@/lib/access/bootstrap";
import { claimPort } from "@/lib/runtime/address";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { adoptSecretKey } from "@/lib/runtime/stored-secrets";
import { unscoped } from "@/lib/support/caller";
import { log } from "@/lib/support/log";
import { runAsChild } from "./child";

const REQUEST_PATIENCE_MS = 3000;
// Longer than a load balancer's usual minute, so that it never reuses a connection we are closing.
const KEEP_ALIVE_MS = 75_000;

const { NIXIE_HOST: host = "", NIXIE_PUBLIC_URL, NIXIE_LOCAL_URL = "" } = process.env;
const port = Number(process.env.PORT);

/** Replaces whatever the client sent under that name. */
function notePeer(request: IncomingMessage): void {
  request.headers["x-nixie-peer"] = request.socket.remoteAddress ?? "unknown";
}

const unframed = new Set<ServerResponse>();

/**
 * In HTTP/1.0 a streamed answer ends where its connection closes, so a proxy would pass on a broken download as a whole
 * one. A reset in place of the close makes the proxy break off its own answer too.
 */
function resetWhenBrokenOff(response: ServerResponse): void {
  unframed.add(response.once("close", () => unframed.delete(response)));
  const destroy = response.destroy.bind(response);
  response.destroy = (error) => {
    if (!response.writableEnded && response.socket?.destroyed === false) response.socket.resetAndDestroy();
    return destroy(error);
  };
}

async function close(server: Server): Promise<void> {
  const impatience = setTimeout(() => {
    for (const response of unframed) response.destroy();
    server.closeAllConnections();
  }, REQUEST_PATIENCE_MS);
  await once(server.close(), "close");
  clearTimeout(impatience);
}

await runAsChild("web", async () => {
  await adoptSecretKey();
  const { setupUrl } = await bootstrapAccess(NIXIE_PUBLIC_URL || NIXIE_LOCAL_URL);

  // No limit on a whole request's time: an import may upload for long.
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: 0, headersTimeout: 60_000 });
  const dev = process.env.NODE_ENV === "development";
  const app = next({
    dev,
    dir: PACKAGE_ROOT,
    hostname: new URL(NIXIE_LOCAL_URL).hostname,
    port,
    httpServer: server,
  });
  await app.prepare();
  const handle = app.getRequestHandler();
  server.on("request", (request, response) => {
    notePeer(request);
    if (request.httpVersion === "1.0") resetWhenBrokenOff(response);
    // Each request gets a scope of its own, which the guards narrow once they know who is calling.
    unscoped(() => handle(request, response)).catch((error) => {
      log.error({ error }, "a request failed");
      response.destroy();
    });
  });

  await claimPort(server, host, port);
  return { setupUrl, stop: () => close(server) };
});
