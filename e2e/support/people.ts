import { type Caller, caller } from "./http";
import type { Nixie } from "./nixie";

export const PASSWORD = "a long enough password";

export const cookiesOf = (headers: Headers): string =>
  headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .join("; ");

/** Calls the API with a session's cookie, or as nobody. */
export function callerWith(nixie: Nixie, cookie = ""): Caller {
  const call = caller(`${nixie.url}/api/v1`, "");
  return (method, path, body, headers) => call(method, path, body, { cookie, ...headers });
}

export async function sessionCookie(nixie: Nixie, username: string, password = PASSWORD): Promise<string> {
  const reply = await callerWith(nixie)("POST", "/session", { username, password });
  if (reply.status !== 204) throw new Error(`${username} could not sign in: ${reply.bytes}`);
  return cookiesOf(reply.headers);
}

export async function addUser(nixie: Nixie, username: string, role: string): Promise<string> {
  const reply = await nixie.api("POST", "/users", { username, password: PASSWORD, role });
  if (reply.status !== 201) throw new Error(`${username} could not be added: ${reply.bytes}`);
  return reply.body.id;
}
