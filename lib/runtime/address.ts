import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6 } from "node:net";
import { errorCode, errorText } from "@/lib/support/errors";

export function listenError(error: unknown, host: string, port: number): Error {
  switch (errorCode(error)) {
    case "EADDRINUSE":
      return new Error(`Port ${port} is already in use, so stop what listens there or set PORT to another.`);
    case "EACCES":
      return new Error(`This user may not listen on port ${port}, so set PORT to one above 1023.`);
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return new Error(`NIXIE_HOST must be an address of this machine, which ${JSON.stringify(host)} is not.`);
    default:
      return new Error(`Nixie cannot listen on ${host}, port ${port}: ${errorText(error)}.`);
  }
}

/** Fails before anything is started if the port is taken. Turns port 0 into a free one. */
export async function availablePort(host: string, port: number): Promise<number> {
  const probe = createServer((socket) => socket.destroy()).listen(port, host);
  await once(probe, "listening").catch((error) => {
    throw listenError(error, host, port);
  });
  const { port: available } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return available;
}

export function localUrl(host: string, port: number): string {
  if (host === "0.0.0.0" || host === "::") return `http://localhost:${port}`;
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}
