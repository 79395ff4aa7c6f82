import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const css = readFileSync(new URL("../../app/globals.css", import.meta.url), "utf8");

function luminance(token: string, theme: number) {
  const shades = new RegExp(`--color-${token}: (.*);`).exec(css)[1].match(/#\w{6}/g);
  const [r, g, b] = [...Buffer.from((shades[theme] ?? shades[0]).slice(1), "hex")]
    .map((byte) => byte / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
}

const TONES = ["accent", "danger", "warning", "success"];
const BACKGROUNDS = ["canvas", "surface", "raised", "sunken", "hover", ...TONES.map((tone) => `${tone}-soft`)];
const PAIRS = [
  ...["fg", "muted", "faint", ...TONES].flatMap((text) => BACKGROUNDS.map((background) => [text, background])),
  ["white", "accent-solid"],
  ["white", "danger-solid"],
];

test.each(["light", "dark"])("every text colour meets WCAG AA on every background in the %s theme", (name) => {
  for (const pair of PAIRS) {
    const [darker, lighter] = pair.map((token) => luminance(token, Number(name === "dark"))).sort((a, b) => a - b);
    expect.soft(lighter / darker, pair.join(" on ")).toBeGreaterThanOrEqual(4.5);
  }
});
