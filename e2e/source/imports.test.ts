import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

const sources = new Map(
  ["app", "components", "lib"]
    .flatMap((top) => readdirSync(`${PACKAGE_ROOT}/${top}`, { recursive: true }).map((file) => `${top}/${file}`))
    .filter((file) => /\.tsx?$/.test(file) && !/\.test\.ts$|^lib\/db\/generated\//.test(file))
    .map((file) => [file, readFileSync(`${PACKAGE_ROOT}/${file}`, "utf8")]),
);

/** Our own files by path, packages by name. */
function importsOf(file: string, { types = false } = {}) {
  return [...(sources.get(file) ?? "").matchAll(/^(?:import|export) (type )?(?:[^;"]*? from )?"([^"]+)";/gm)]
    .filter(([, onlyTypes]) => types || !onlyTypes)
    .map(([, , name]) => {
      const base = name.startsWith(".") ? path.posix.join(file, "..", name) : name.replace(/^@\//, "");
      return [`${base}.ts`, `${base}.tsx`].find((candidate) => sources.has(candidate)) ?? name;
    });
}

/** The shortest way from `start` to something that `wanted` accepts. */
function wayTo(start: string, next: (from: string) => string[], wanted: (found: string) => boolean) {
  const ways = new Map([[start, start]]);
  for (const [from, way] of ways) {
    for (const to of next(from)) {
      if (wanted(to)) return `${way} → ${to}`;
      if (!ways.has(to)) ways.set(to, `${way} → ${to}`);
    }
  }
}

test("the folders of lib have no cycle between them, even of types", () => {
  const uses = new Map<string, string[]>();
  for (const file of [...sources.keys()].filter((file) => file.startsWith("lib/"))) {
    const folder = file.split("/")[1];
    const used = importsOf(file, { types: true }).flatMap((to) => /^lib\/([^/]+)/.exec(to)?.[1] ?? []);
    uses.set(folder, [...(uses.get(folder) ?? []), ...used.filter((other) => other !== folder)]);
  }
  const next = (folder: string) => uses.get(folder) ?? [];
  expect(wayTo("jobs", next, (found) => found === "db")).toBe("jobs → db");
  expect([...uses.keys()].flatMap((folder) => wayTo(folder, next, (found) => found === folder) ?? [])).toEqual([]);
});

// The build refuses some of Node's modules, but quietly ships a stand-in for others, such as crypto and zlib.
test("components reach no server code, except through server actions", () => {
  const isServerOnly = (name: string) =>
    /^(node:|(pg|amqplib|pino|nodemailer|better-auth)\b|lib\/(db|runtime)\/)/.test(name);
  const next = (file: string) => (sources.get(file)?.startsWith('"use server"') ? [] : importsOf(file));
  expect(wayTo("lib/jobs/control.ts", next, isServerOnly)).toBeDefined();
  const components = [...sources].filter(
    ([file, text]) => /^components\//.test(file) || text.startsWith('"use client"'),
  );
  expect(components.flatMap(([file]) => wayTo(file, next, isServerOnly) ?? [])).toEqual([]);
});

test("only pages with a field for a time or a zone load its parser at once", () => {
  const next = (file: string) =>
    /^(app\/.*\/actions\.ts|app\/_guard\/)/.test(file) || /^lib\/(access|db)\//.test(file) ? [] : importsOf(file);
  const isParser = (name: string) => /^(chrono-node|lib\/time\/zone)/.test(name);
  const pages = [...sources.keys()].filter((file) => /^app\/.*(page|layout)\.tsx$/.test(file));
  const loading = pages.filter((page) => wayTo(page, next, isParser));
  expect(loading).toContain("app/(console)/account/page.tsx");
  expect(loading.filter((page) => !/\/(account|retention|(scheduled|announcements)\/.+)\/page/.test(page))).toEqual([]);
});

test("the linter refuses imports against the architecture's directions, however they are spelt", ({
  onTestFinished,
}) => {
  const forbidden = [
    ["lib/support", "@/lib/db/sql"],
    ["lib/support", "../db/sql"],
    ["lib/support", "./../db/sql"],
    ["lib/codec", "@/lib/broker/config"],
    ["lib/codec/frameworks", "../../db/sql"],
    ["lib/codec/frameworks", "@/lib/db/sql"],
    ["lib/db", "@/lib/codec/types"],
    ["lib/broker/management", "@/lib/db/sql"],
    ["lib/jobs", "@/lib/runtime/paths"],
    ["lib/jobs", "../runtime/paths"],
    ["lib/jobs", "@/app/_guard/route"],
    ["lib/topology/doctor", "../../../components/ui/button"],
    ["lib/runtime", "@/e2e/support/until"],
    ["components/grid", "@/lib/db/sql"],
    ["components/grid", "../../lib/db/sql"],
    ["components/grid", "@/app/_guard/page"],
    ["app/setup", "@/demo/run"],
    ["app/setup", "../../demo/run"],
  ];
  const allowed = [
    ["lib/broker/management", "@/lib/codec/types"],
    ["lib/codec/frameworks", "../fields"],
    ["lib/jobs", "@/lib/records/list"],
    ["lib/runtime", "@/demo/run"],
    ["components/grid", "@/app/(console)/jobs/actions"],
  ];
  const folder = mkdtempSync(`${tmpdir()}/nixie-lint-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const file of ["biome.json", ".gitignore"]) cpSync(`${PACKAGE_ROOT}/${file}`, `${folder}/${file}`);
  const samples = [...forbidden, ...allowed];
  for (const [index, [from, name]] of samples.entries()) {
    mkdirSync(`${folder}/${from}`, { recursive: true });
    writeFileSync(`${folder}/${from}/sample-${index}.ts`, `import { a } from "${name}";\n\nexport const b = a;\n`);
  }
  const biome = `${PACKAGE_ROOT}/node_modules/@biomejs/biome/bin/biome`;
  const { stdout } = spawnSync(process.execPath, [biome, "lint", "--reporter=github", "--max-diagnostics=none"], {
    cwd: folder,
    encoding: "utf8",
  });
  const refused = samples.filter((_, index) => new RegExp(`noRestrictedImports.*/sample-${index}\\.ts`).test(stdout));
  expect(refused).toEqual(forbidden);
});
