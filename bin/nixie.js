#!/usr/bin/env node
import { existsSync } from "node:fs";

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Nixie needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

// A checkout installs and builds whatever is stale. The published package comes built, without these scripts.
const setUp = new URL("../scripts/set-up.js", import.meta.url);
if (existsSync(setUp)) await (await import(setUp.href)).setUpFor(process.argv.slice(2));

await import("../dist/cli.js");
