import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const SMALL_BUT_SLOW = /\/(install|faults|marks|search-model)\.test\.ts$/;

/** Vitest goes by a file's size, which would leave these running alone at the end. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isSlow = ({ moduleId }: TestSpecification): number => Number(SMALL_BUT_SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    // More than a small machine has cores, since system tests spend some of their time waiting.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    env: { NIXIE_LOG_LEVEL: process.env.NIXIE_LOG_LEVEL ?? "warn" },
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["{lib,components,demo,e2e/faults,e2e/labelled,e2e/source}/**/*.test.ts"],
          testTimeout: 30_000,
        },
      },
      {
        extends: true,
        test: {
          name: "database",
          include: ["e2e/database/*.test.ts"],
          globalSetup: "e2e/support/database-setup.ts",
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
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
