import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { request as forward } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";

const SELF_SIGNED = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -keyout - -out -".split(" ");

/** The least helpful proxy there is: it ends TLS, replaces the host, and says only who called. */
export async function startTlsProxy(target: string, clientAddress: string): Promise<{ url: string; close(): void }> {
  const pem = execFileSync("openssl", SELF_SIGNED, { stdio: "pipe" });
  const server = createServer({ key: pem, cert: pem }, (request, response) => {
    const headers = { ...request.headers, host: new URL(target).host, "x-forwarded-for": clientAddress };
    const upstream = forward(target + request.url, { method: request.method, headers }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    request.pipe(upstream.on("error", () => response.destroy()));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  return { url: `https://localhost:${port}`, close: () => server.close().closeAllConnections() };
}
