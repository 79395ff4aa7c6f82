import type { Service } from "@/lib/support/loop";

/** Adds a service to those that stop, last first, when the command ends. */
export type Keep = <T extends Service>(service: T) => T;

const PARENT_CHECK_MS = 2000;
const LONGEST_STOP_MS = 25_000;

/** Resolves on Ctrl-C, SIGTERM, a closed terminal, or the end of the program that runs us. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    // These stay in place, because Ctrl-C arrives twice under npm: from the terminal, and passed on.
    for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => resolve());
    if (process.connected === false) resolve();
  });
}

/** npm passes a signal to the shell it put between us, and some shells then die without passing it on. */
function npmEnded(): Promise<void> {
  const parent = process.ppid;
  return new Promise((resolve) => {
    if (process.env.npm_lifecycle_event)
      setInterval(() => process.ppid !== parent && resolve(), PARENT_CHECK_MS).unref();
  });
}

/** Runs `start`, waits for a request to stop, then stops what it kept. A failed or interrupted start is undone too. */
export async function runUntilStopped(start: (keep: Keep) => Promise<void>): Promise<void> {
  const services: Service[] = [];
  let stopping = false;
  const requested = Promise.race([stopRequested(), npmEnded()]).then(() => {
    stopping = true;
    // Should anything hang, leaving is safe: every child and server stops when this process is gone.
    setTimeout(() => process.exit(1), LONGEST_STOP_MS).unref();
  });
  const keep: Keep = (service) => {
    services.push(service);
    if (stopping) throw new Error("The start was interrupted.");
    return service;
  };
  try {
    await start(keep);
    await requested;
  } catch (error) {
    if (!stopping) throw error;
  } finally {
    for (const service of services.reverse()) await service.stop();
  }
}
