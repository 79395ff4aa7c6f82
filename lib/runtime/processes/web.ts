import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import next from "next";
import { bootstrapAccess } from "@/lib/access/bootstrap";
import { listenError } from "@/lib/runtime/address";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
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

async function close(server: Server): Promise<void> {
  const impatience = setTimeout(() => server.closeAllConnections(), REQUEST_PATIENCE_MS);
  await once(server.close(), "close");
  clearTimeout(impatience);
}

await runAsChild("web", async () => {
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
    handle(request, response).catch((error) => {
      log.error({ error }, "a request failed");
      response.destroy();
    });
  });

  await once(server.listen(port, host), "listening").catch((error) => {
    throw listenError(error, host, port);
  });
  return { setupUrl, stop: () => close(server) };
});
