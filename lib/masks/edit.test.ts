import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { applyEdit, type Edit } from "@/lib/codec/edit";
import { EVERY_TYPE, props } from "@/lib/codec/test-wire";
import { type EditOptions, MaskedEdit } from "./edit";
import { Masks } from "./masks";
import { maskMessage, type Stored } from "./message";
import { CARD, stored } from "./test-messages";

const MASKS = new Masks(["body.card", "body.items.pin", "body.cards.*", "header.authorization"]);

function open(message: Stored, options: EditOptions = { mayOverwrite: true }) {
  const edit = new MaskedEdit(maskMessage(MASKS, message), message, options);
  const text = edit.shown.body.toString();
  const apply = (change: Edit) => edit.restore(applyEdit(edit.shown, change));
  return { text, apply, rewrite: (from: string, to: string) => apply({ body: text.replace(from, to) }) };
}

test("hidden values go out as the bytes that came", () => {
  const body = (total: number) =>
    String.raw`{"card": {"n": "\u0034", "big": 9007199254740993}, "total": ${total}, "own": "[masked]"}`;
  const headers = (tenant: string) => ({ headers: { ...EVERY_TYPE, Authorization: { key: 7 }, tenant } });
  const { text, apply } = open(stored(gzipSync(body(1)), headers("a")));
  const edited = apply({
    body: text.replace('"total": 1', '"total": 2'),
    headers: [
      { action: "set", name: "tenant", type: "string", value: "b" },
      { action: "set", name: "Authorization", type: "string", value: "[masked]" },
    ],
  });
  expect(gunzipSync(edited.body).toString()).toBe(body(2));
  expect(edited.properties).toEqual(props(headers("b")));
});

test("XML is restored too", () => {
  const xml = (total: number) => `<o><card kind='visa'><n><![CDATA[${CARD}]]></n></card><total>${total}</total></o>`;
  expect(
    open(stored(xml(1)))
      .rewrite(">1<", ">2<")
      .body.toString(),
  ).toBe(xml(2));
});

test("each value follows its item when a list is changed", () => {
  const items = [1, 2, 3].map((id) => ({ id, pin: id * 1111 }));
  const { text, apply } = open(stored({ items }));
  const edited = apply({ body: JSON.stringify({ items: JSON.parse(text).items.slice(1).reverse() }) });
  expect(JSON.parse(edited.body.toString())).toEqual({ items: [items[2], items[1]] });
});

test.each([
  ["renaming the key", '"card"', '"pan"'],
  ["copying the placeholder", '"total":1', '"total":"[masked]"'],
  ["moving it down", '"card":"[masked]"', '"x":{"card":"[masked]"}'],
  ["using it twice", '"total":1', '"card":"[masked]"'],
  ["naming a key like a list", '"cards":["[masked]"]', '"cards[]":"[masked]"'],
  ["breaking the JSON", "}", ""],
  ["changing the text around a repeat", "paid", "sent"],
  ["removing the value that another field repeats", '"card":"[masked]",', ""],
  ["overwriting it", '"card":"[masked]"', '"card":"1"'],
])("%s is refused", (_, from, to) => {
  const { text, rewrite } = open(stored({ card: CARD, cards: ["abcdefgh"], note: `paid by ${CARD}`, total: 1 }));
  expect(text).toContain(from);
  expect(() => rewrite(from, to)).toThrow(/masked/);
});

test("a header can neither take a placeholder nor change how the body is read", () => {
  const { apply } = open(stored({ card: CARD }, { headers: { authorization: "abcdefgh" } }));
  const setting = (name: string, value: string) => () =>
    apply({ headers: [{ action: "set", name, type: "string", value }] });
  expect(setting("x-copy", "[masked]")).toThrow("cannot be moved");
  expect(setting("Content-Type", "text/plain; charset=utf-16")).toThrow("content type");
});

test("a hidden value can be overwritten only where that is allowed", () => {
  expect(
    open(stored({ card: CARD }))
      .rewrite("[masked]", "new")
      .body.toString(),
  ).toBe('{"card":"new"}');
  expect(() => open(stored({ card: CARD }), {}).rewrite("[masked]", "new")).toThrow("nothing else can be put there");
});

test("a right guess typed into another field is shown like a wrong one", () => {
  const edited = open(stored({ card: "4821", note: "" })).rewrite('""', '"4820 4821 4822"');
  const shown = maskMessage(MASKS, edited).content().body.toString();
  expect(JSON.parse(shown)).toEqual({ card: "[masked]", note: "4820 4821 4822" });
});

test("a body that is hidden whole stays as it is while its headers are edited", () => {
  const message = stored(`card ${CARD}`);
  const { apply } = open(message);
  expect(apply({ headers: [{ action: "set", name: "a", type: "string", value: "b" }] }).body).toBe(message.body);
  expect(() => apply({ body: "{}" })).toThrow("hidden from you");
});
