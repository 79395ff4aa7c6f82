import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

const inRoot = (file: string) => path.join(PACKAGE_ROOT, file);
const filesIn = (folder: string, recursive = true) =>
  readdirSync(inRoot(folder), { recursive, encoding: "utf8" }).map((name) => path.join(folder, name));
const PAGES = [...filesIn(".", false), ...filesIn("docs"), ...filesIn("e2e")].filter((file) => file.endsWith(".md"));

const proseOf = (page: string) => readFileSync(inRoot(page), "utf8").replace(/^ *```[\s\S]*?^ *```/gm, "");

/** As GitHub makes them. */
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

/** The relative links and pictures in a text of that page. */
const linksOf = (page: string, text = proseOf(page)) =>
  [...text.replace(/`[^`\n]*`/g, "").matchAll(/(?:\]\(|(?:src|href)=")(?![a-z]+:)([^)"\s]+)/g)].map(([, target]) => {
    const [file, anchor] = target.split("#");
    return { page, target, anchor, file: file ? path.join(path.dirname(page), file) : page };
  });

const isBroken = ({ file, anchor }) => !existsSync(inRoot(file)) || (anchor && !anchorsOf(file).includes(anchor));

test("every relative link, anchor and picture resolves", () => {
  const broken = PAGES.flatMap((page) => linksOf(page)).filter(isBroken);
  expect(broken.map(({ page, target }) => `${page}: ${target}`)).toEqual([]);
});

test.each([
  ["[a](docs/cli.md#backup-and-restore)", false],
  ["[a](docs/nowhere.md)", true],
  ["[a](docs/cli.md#nowhere)", true],
  ["[a](#nowhere)", true],
  ['<img src="docs/pictures/nowhere.png">', true],
])("%s is broken: %s", (text, expected) => {
  expect(linksOf("README.md", text).map((link) => Boolean(isBroken(link)))).toEqual([expected]);
});

test("every page of the manual is in the README's table", () => {
  const rows = proseOf("README.md").replace(/^(?!\|).*/gm, "");
  const listed = linksOf("README.md", rows).map(({ file }) => file);
  expect(PAGES.filter((page) => page.startsWith("docs/") && !listed.includes(page))).toEqual([]);
});

test("every picture is shown on a page", () => {
  const shown = PAGES.flatMap((page) => linksOf(page)).map(({ file }) => file);
  expect(filesIn("docs/pictures").filter((picture) => !shown.includes(picture))).toEqual([]);
});
