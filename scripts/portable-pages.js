import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { inRoot, ROOT } from "./tools.js";

const HASH_SUFFIX = /-[0-9a-f]{16}$/;

function linkedNames(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder).flatMap((name) =>
    name.startsWith("@") ? readdirSync(path.join(folder, name)).map((inner) => `${name}/${inner}`) : [name],
  );
}

function rewrite(file, replacements) {
  const before = readFileSync(file, "utf8");
  const after = replacements.reduce((text, [from, to]) => text.replaceAll(from, to), before);
  if (after !== before) writeFileSync(file, after);
}

/**
 * Turbopack loads external packages through symlinks with hashed names, which npm leaves out of a tarball.
 * Under their real names, Node finds them wherever Nixie is installed.
 */
export function makePagesPortable() {
  const links = inRoot(".next/node_modules");
  const realNames = linkedNames(links).map((name) => [name, name.replace(HASH_SUFFIX, "")]);
  for (const file of readdirSync(inRoot(".next/server"), { recursive: true })) {
    if (file.endsWith(".js")) rewrite(inRoot(".next/server", file), realNames);
  }
  rmSync(links, { recursive: true, force: true });

  // These record the folder they were built in, which is nobody else's business.
  for (const file of ["required-server-files.json", "required-server-files.js"]) {
    rewrite(inRoot(".next", file), [[JSON.stringify(path.resolve(ROOT)).slice(0, -1), '".']]);
  }
}
