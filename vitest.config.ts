import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    maxWorkers: 2,
    env: { NIXIE_LOG_LEVEL: process.env.NIXIE_LOG_LEVEL ?? "warn" },
    projects: [
      {
        extends: true,
        test: { name: "unit", include: ["{lib,components,demo,e2e/faults}/**/*.test.ts"], testTimeout: 30_000 },
      },
      {
        extends: true,
        test: {
          name: "system",
          include: ["e2e/system/*.test.ts"],
          globalSetup: "e2e/support/global-setup.ts",
          testTimeout: 120_000,
          // The first Nixie of a run may have to be built.
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
