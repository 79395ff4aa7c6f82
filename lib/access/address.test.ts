import { afterEach, expect, test, vi } from "vitest";
import { clientAddress, isCrossSite, localPath } from "./address";

afterEach(() => vi.unstubAllEnvs());

test("the page after sign-in is always one of the console's", () => {
  expect(localPath("/messages?q=a%20b")).toBe("/messages?q=a%20b");
  const elsewhere = [
    "//a.example",
    "/\\a.example",
    "https://a.example",
    "/.//a.example",
    "/\t/a.example",
    "javascript:1",
    "http://[",
  ];
  for (const candidate of [...elsewhere, undefined]) expect(localPath(candidate), candidate).toBe("/");
});

test("X-Forwarded-For counts only behind a proxy, and then only its last entry", () => {
  const headers = new Headers({ "x-nixie-peer": "192.0.2.1", "x-forwarded-for": "192.0.2.2, 192.0.2.3" });
  vi.stubEnv("NIXIE_PUBLIC_URL", "");
  expect(clientAddress(headers)).toBe("192.0.2.1");
  vi.stubEnv("NIXIE_PUBLIC_URL", "https://nixie.example.com");
  expect(clientAddress(headers)).toBe("192.0.2.3");
});

test("an origin is ours when it is the host asked for, or the public address", () => {
  vi.stubEnv("NIXIE_PUBLIC_URL", "https://nixie.example.com");
  const from = (origin: string) => isCrossSite(new Headers({ origin, host: "ops-1:3000" }));
  expect(["http://ops-1:3000", "https://nixie.example.com"].map(from)).toEqual([false, false]);
  expect(["http://ops-1:3001", "http://nixie.example.com", "null"].map(from)).toEqual([true, true, true]);
});
