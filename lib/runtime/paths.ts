import { existsSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

// This file runs from lib/runtime in tests, and from dist once bundled.
const packageAbove = (folder: string): string =>
  existsSync(path.join(folder, "package.json")) ? folder : packageAbove(path.dirname(folder));

export const PACKAGE_ROOT = packageAbove(path.dirname(fileURLToPath(import.meta.url)));
export const MIGRATIONS_FOLDER = path.join(PACKAGE_ROOT, "prisma/migrations");
