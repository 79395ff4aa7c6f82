import { rmSync } from "node:fs";
import { setUp } from "./set-up.js";
import { inRoot, packageProgram, readJson, run } from "./tools.js";

await setUp();
if (!(await run([...packageProgram("tsx"), "e2e/support/install-tools.ts"])).ok) process.exit(1);

const report = inRoot("node_modules/.cache/nixie-test-report.json");
const vitest = (project) => ({
  command: [
    ...packageProgram("vitest"),
    "run",
    `--project=${project}`,
    "--reporter=default",
    "--reporter=json",
    `--outputFile=${report}`,
  ],
  count: ({ numPassedTests = 0, numFailedTests = 0 }) => [numPassedTests, numFailedTests],
});

const STEPS = {
  lint: { command: [...packageProgram("@biomejs/biome", "biome"), "check"] },
  types: { command: packageProgram("typescript", "tsc") },
  "unit tests": vitest("unit"),
  "system tests": vitest("system"),
  "browser tests": {
    command: [...packageProgram("@playwright/test", "playwright"), "test", "--reporter=list,json"],
    env: { PLAYWRIGHT_JSON_OUTPUT_FILE: report },
    count: ({ stats }) => (stats ? [stats.expected, stats.unexpected + stats.flaky] : [0, 0]),
  },
};

const summary = [];
let passed = 0;
let failed = 0;
for (const [name, { command, env, count }] of Object.entries(STEPS)) {
  console.log(`\n== ${name}`);
  rmSync(report, { force: true });
  const startedAt = Date.now();
  const { ok } = await run(command, { env });
  const [stepPassed, stepFailed] = count?.(readJson(report)) ?? [0, 0];
  passed += stepPassed;
  // A step can fail with no failed test to show for it, as lint or a crashed set-up does.
  failed += Math.max(stepFailed, ok ? 0 : 1);
  summary.push(`${ok ? "ok    " : "FAILED"}  ${name} (${Math.round((Date.now() - startedAt) / 1000)} s)`);
}

console.log(`\n${summary.join("\n")}\n\n${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
