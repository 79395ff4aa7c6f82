import { closeDatabase } from "@/lib/db/client";
import { createSandbox, type Sandbox } from "./sandbox";

/** Points `process.env` at a fresh sandbox, for tests that call `lib` functions or `startServices()` themselves. */
export async function enterSandbox(env: Record<string, string> = {}): Promise<Sandbox> {
  const sandbox = await createSandbox();
  await closeDatabase();
  for (const key of Object.keys(process.env)) {
    if (/^(AMQP_URL|NIXIE_(?!LOG_LEVEL))/.test(key)) delete process.env[key];
  }
  Object.assign(process.env, sandbox.env, env);
  return {
    ...sandbox,
    async close() {
      await closeDatabase();
      await sandbox.close();
    },
  };
}
