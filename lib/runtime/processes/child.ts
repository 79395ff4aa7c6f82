import { closeDatabase } from "@/lib/db/client";
import { stopRequested } from "@/lib/runtime/lifetime";
import { applyOutboundProxy } from "@/lib/runtime/outbound-proxy";
import { errorText } from "@/lib/support/errors";
import { log, logConsoleErrors } from "@/lib/support/log";
import type { Service } from "@/lib/support/loop";
import { withoutCredentials } from "@/lib/support/safe-error";
import { type Role, STOP_PATIENCE_MS, type StartReport } from "./protocol";

const report = (message: StartReport): Promise<unknown> =>
  new Promise((resolve) => process.send?.(message, resolve) ?? resolve(undefined));

/** The life of a supervised process: start, report, and stop when asked to or when the supervisor is gone. */
export async function runAsChild(role: Role, start: () => Promise<Service & StartReport>): Promise<never> {
  process.title = `nixie ${role}`;
  if (process.env.NODE_ENV !== "development") logConsoleErrors();
  process.on("uncaughtException", (error) => {
    log.error({ role, error }, "unexpected error");
    // A worker in an unknown state must not go on acking. One request's error need not end the others.
    if (role === "worker") process.exit(1);
  });
  const requested = stopRequested();
  void requested.then(() => setTimeout(() => process.exit(1), STOP_PATIENCE_MS));

  const starting = applyOutboundProxy(process.env).then(start);
  const service = await starting.catch(async (error) => {
    await report({ error: withoutCredentials(errorText(error)) });
    process.exit(1);
  });
  await report({ setupUrl: service.setupUrl });
  await requested;
  await service.stop();
  await closeDatabase();
  process.exit(0);
}
