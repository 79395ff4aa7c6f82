import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline/promises";
import which from "which";

type Manager = "apt-get" | "dnf" | "pacman" | "brew";

/** What each package manager calls the packages. */
type PackageNames = Partial<Record<Manager, string[]>>;

const INSTALL: Record<Manager, string> = {
  "apt-get": "apt-get install -y --no-install-recommends",
  dnf: "dnf install -y",
  pacman: "pacman -S --needed --noconfirm",
  brew: "brew install",
};

// Debian starts a service as it installs it, unless this policy file forbids that, and enables it for the next boot.
const withoutDebianService = (install: string, service: string): string => `
policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
  trap 'rm -f $policy' EXIT; trap 'exit 1' INT TERM HUP
  printf '#!/bin/sh\\nexit 101\\n' >$policy; chmod +x $policy
fi
${install} || exit 1
systemctl disable ${service} >/dev/null 2>&1 || true`;

async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    return /^(y|yes|)$/i.test((await terminal.question(`${question} [Y/n] `)).trim());
  } finally {
    terminal.close();
  }
}

function installScript(manager: Manager, command: string, service: string | undefined): string {
  if (manager !== "apt-get") return command;
  const install = `apt-get update; DEBIAN_FRONTEND=noninteractive ${command}`;
  return service ? withoutDebianService(install, service) : install;
}

/** Installs `what` with the system's package manager, leaving its `service` off, or throws the command to run by hand. */
export async function installSystemPackages(what: string, names: PackageNames, service?: string): Promise<void> {
  const manager = (Object.keys(names) as Manager[]).find((name) => which.sync(name, { nothrow: true }));
  if (!manager)
    throw new Error(`${what} is not installed, and no package manager here offers it. Install it, then try again.`);

  const command = `${INSTALL[manager]} ${names[manager]?.join(" ")}`;
  const needsSudo = manager !== "brew" && process.getuid?.() !== 0;
  const shown = `${needsSudo ? "sudo " : ""}${command}`;
  const byHand = new Error(`${what} is not installed. Run this, then try again: ${shown}`);

  const interactive = process.stdin.isTTY && process.stdout.isTTY;
  console.log(`${what} is not installed. Nixie can install it, starting no system service, with: ${shown}`);
  if (interactive && !(await agrees("Install it now?"))) throw byHand;

  const sudo = needsSudo ? ["sudo", ...(interactive ? [] : ["--non-interactive"])] : [];
  const [program, ...args] = [...sudo, "sh", "-c", installScript(manager, command, service)];
  if (spawnSync(program as string, args, { stdio: "inherit" }).status !== 0) throw byHand;
}
