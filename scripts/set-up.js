// Runs before anything is installed, so these scripts import packages only after installDependencies.
import { rmSync } from "node:fs";
import { makePagesPortable } from "./portable-pages.js";
import { buildIfStale } from "./stale.js";
import { inRoot, packageProgram, ROOT, readJson, run } from "./tools.js";

async function runQuietly(command, env) {
  const { ok, output } = await run(command, { env, quiet: true });
  if (!ok) throw new Error(output.trim());
}

async function installDependencies() {
  const { dependencies, devDependencies } = readJson(inRoot("package.json"));
  const { packages } = readJson(inRoot("package-lock.json"));
  const isCurrent = (name) =>
    readJson(inRoot("node_modules", name, "package.json")).version === packages[`node_modules/${name}`]?.version;
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isCurrent)) return;
  console.error("Installing dependencies…");
  // No install script is needed, and Prisma's would download an engine that Nixie does not use.
  await runQuietly(["npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
}

const databaseClient = {
  sources: ["prisma/schema", "package-lock.json"],
  output: "lib/db/generated",
  // Generating needs no schema engine, but downloads one unless this names some executable.
  build: () =>
    runQuietly([...packageProgram("prisma"), "generate", "--schema", "prisma/schema"], {
      PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    }),
};

const programs = {
  sources: ["lib", "demo", "scripts/set-up.js", "package.json"],
  output: "dist",
  async build() {
    const esbuild = await import("esbuild");
    rmSync(inRoot("dist"), { recursive: true, force: true });
    await esbuild.build({
      absWorkingDir: ROOT,
      entryPoints: {
        cli: "lib/runtime/cli.ts",
        web: "lib/runtime/processes/web.ts",
        worker: "lib/runtime/processes/worker.ts",
      },
      outdir: "dist",
      bundle: true,
      splitting: true,
      packages: "external",
      format: "esm",
      platform: "node",
      target: "node20",
      logLevel: "silent",
    });
    await esbuild.stop();
  },
};

const pages = {
  sources: ["app", "components", "lib", "public", "proxy.ts", "next.config.js", "postcss.config.js", "package.json"],
  except: ["lib/runtime"],
  output: ".next",
  async build() {
    console.error("Building the console…");
    await runQuietly([...packageProgram("next"), "build"], { NODE_ENV: "production", __NEXT_PROCESSED_ENV: "true" });
    makePagesPortable();
  },
};

/** Brings the checkout up to date, or ends the process with the reason it could not. */
export async function setUp({ withPages = true } = {}) {
  try {
    await installDependencies();
    for (const step of [databaseClient, programs, ...(withPages ? [pages] : [])]) await buildIfStale(step);
  } catch (error) {
    console.error(`Nixie could not be built:\n${error.message}`);
    process.exit(1);
  }
}

/** Sets up as much as the command line `args` will use. */
export function setUpFor(args) {
  const serves = /^(start$|demo$|--role)/.test(args[0] ?? "start");
  const needsNoBuiltPages = args.some((arg) => /^(--help|-h|--dev|(--role=)?worker)$/.test(arg));
  return setUp({ withPages: serves && !needsNoBuiltPages });
}
