import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { installSystemPackages } from "./system-packages";

const NAMES = { dnf: ["rabbitmq-server"], brew: ["rabbitmq"] };

// The only folder on the PATH, so that no real package manager can run.
let folder: string;
const fakeProgram = (name: string, script: string) =>
  writeFileSync(path.join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });

beforeEach(() => {
  folder = mkdtempSync(path.join(tmpdir(), "nixie-path-"));
  symlinkSync("/bin/sh", path.join(folder, "sh"));
  vi.stubEnv("PATH", folder);
  vi.spyOn(console, "log").mockImplementation(() => {});
});

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  rmSync(folder, { recursive: true });
});

test("says so, and installs with the package manager there is", async () => {
  fakeProgram("brew", `echo "$@" > '${folder}/called'`);
  await installSystemPackages("RabbitMQ", NAMES);
  expect(readFileSync(path.join(folder, "called"), "utf8")).toBe("install rabbitmq\n");
  expect(console.log).toHaveBeenCalledWith(expect.stringContaining("brew install rabbitmq"));
});

test("gives the exact command to a user who may not run it", async () => {
  vi.spyOn(process, "getuid").mockReturnValue(1000);
  fakeProgram("dnf", "exit 0");
  fakeProgram("sudo", "exit 1");
  await expect(installSystemPackages("RabbitMQ", NAMES)).rejects.toThrow(/: sudo dnf install -y rabbitmq-server$/);
});

test("says what is missing when there is no package manager", async () => {
  await expect(installSystemPackages("RabbitMQ", NAMES)).rejects.toThrow(/^RabbitMQ is not installed, and no package/);
});
