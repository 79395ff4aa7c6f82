import { gzipSync } from "node:zlib";
import { encode as messagePack } from "@msgpack/msgpack";
import { encode as cbor } from "cborg";
import fc from "fast-check";
import { expect, test } from "vitest";
import { viewBody } from "@/lib/codec/body-view";
import { php, phpEnvelope, phpStamp } from "@/lib/codec/frameworks/test-samples";
import { replayable } from "@/lib/codec/replay";
import { EVERY_TYPE, props } from "@/lib/codec/test-wire";
import { Masks } from "./masks";
import { asArrival, MASKED_BYTES, maskMessage } from "./message";
import { quotedContent } from "./quotes";
import { CARD, stored } from "./test-messages";

const MASKS = new Masks(["body.card.number", "body.*.password", "header.authorization"]);
const ORDER = { id: "ORD-1042", card: { number: CARD } };
const JSON_ORDER = JSON.stringify(ORDER);
const MASKED_ORDER = { id: "ORD-1042", card: { number: "[masked]" } };
const base64 = (content: string | Uint8Array) => Buffer.from(content).toString("base64");
const maskedBody = (message: ReturnType<typeof stored>, masks = MASKS) =>
  maskMessage(masks, message).content().body.toString();

test("a message without a masked field stays the same bytes", () => {
  const message = stored({ id: 1 }, { headers: EVERY_TYPE });
  const masked = maskMessage(MASKS, message);
  expect(masked.hidesAnything).toBe(false);
  expect(masked.content().body).toBe(message.body);
});

test("only the hidden values change in JSON, wherever they are repeated", () => {
  const body = (card: string, password: string, key = card) =>
    `{ "big": 9007199254740993, "card": {"number": ${card}}, "users": [{"password": ${password}}],\n"copy": ${card}, "by": {${key}: 1.50} }`;
  expect(maskedBody(stored(body(CARD, '{"a": [1]}', `"${CARD}"`)))).toBe(body('"[masked]"', '"[masked]"'));
});

test.each([
  ["gzip", stored(gzipSync(JSON_ORDER))],
  ["Base64 around gzip", stored(base64(gzipSync(JSON_ORDER)))],
  ["UTF-16", stored(Buffer.from(JSON_ORDER, "utf16le"), { contentType: "application/json; charset=utf-16le" })],
  ["MessagePack", stored(Buffer.from(messagePack(ORDER)), { contentType: "application/msgpack" })],
  ["CBOR", stored(Buffer.from(cbor(ORDER)))],
])("the masked copy of %s reads as JSON", (_, message) => {
  const { properties, body } = maskMessage(MASKS, message).content();
  expect(JSON.parse(viewBody(properties, body, body.length).text)).toEqual(MASKED_ORDER);
});

test("XML keeps all but its hidden elements and attributes", () => {
  const xml = (card: string, password: string) =>
    `<?xml version="1.0"?><o:order xmlns:o="u" id='7'><card number="${card}"/><password>${password}</password><n>paid by ${card}</n><!--${card}--></o:order>`;
  expect(maskedBody(stored(xml(CARD, "<a>x</a><![CDATA[<y>]]>")))).toBe(xml("[masked]", "[masked]"));
});

test("a document inside a string is masked too", () => {
  const body = { text: JSON_ORDER, packed: base64(JSON_ORDER), php: 'O:1:"A":0:{}', plain: "[note] {x}" };
  expect(JSON.parse(maskedBody(stored(body)))).toEqual({
    text: JSON.stringify(MASKED_ORDER),
    packed: "[masked]",
    php: "[masked]",
    plain: "[note] {x}",
  });
});

test.each([
  ["plain text", stored(`card ${CARD}`)],
  ["broken JSON", stored(JSON_ORDER.slice(0, -1))],
  ["Protobuf without a schema", stored(Buffer.from(`\n\x10${CARD}`), { contentType: "application/protobuf" })],
  ["a large body", stored({ pad: "x".repeat(MASKED_BYTES), ...ORDER })],
  ["an unknown compression", stored(Buffer.of(0, 1, 2), { contentEncoding: "lz4" })],
])("%s is hidden whole, but only where a body mask exists", (_, message) => {
  const masked = maskMessage(MASKS, message);
  expect(masked.content().body.toString()).toBe("[masked]");
  expect(masked.error(`No card ${CARD}`)).not.toContain(CARD);
  expect(maskMessage(new Masks(["header.authorization"]), message).content().body).toBe(message.body);
});

test("headers and ids lose their hidden values and keep their other bytes", () => {
  const properties = (token: string, card: string) => ({
    correlationId: `pay-${card}`,
    headers: { ...EVERY_TYPE, Authorization: token, "x-error": `No ${card}`, nested: { list: [card, 5] } },
  });
  const masked = maskMessage(MASKS, stored(ORDER, properties("Bearer abcdefgh", CARD)));
  expect(masked.content().properties).toEqual(props(properties("[masked]", "[masked]")));
  expect(masked.error("Token abcdefgh expired")).toBe("Token [masked] expired");
  expect(masked.maskedFields()).toEqual([
    ...["correlationId", "header.Authorization", "header.x-error", "header.nested.list[]", "body.card.number"],
  ]);
});

test.each([
  ["JSON", JSON_ORDER, "application/json"],
  ["text", `card ${CARD}`, "text/plain"],
  ["MessagePack", base64(messagePack({ card: { number: Number(CARD) } })), "application/msgpack"],
])("an envelope shows nothing of the %s inside it", (_, Message, ContentType) => {
  const BasicProperties = { ContentType, Headers: { Authorization: base64("Bearer abcdefgh") } };
  const envelope = { Message, BasicProperties, Exception: `System.Exception: No ${CARD} for abcdefgh` };
  const message = stored(envelope, { type: "EasyNetQ.SystemMessages.Error" });
  const masked = maskMessage(MASKS, message);
  const inner = masked.content(replayable(asArrival(message), {}));
  const shown = `${masked.content().body} ${inner.body} ${inner.properties}`;
  for (const secret of [CARD, Message, "abcdefgh", BasicProperties.Headers.Authorization])
    expect(shown).not.toContain(secret);
  expect(shown).toContain("System.Exception");
});

test("a hidden true or false goes from an error that quotes it with its key", () => {
  const body = { health: { smoker: true }, paid: true };
  const error = maskMessage(new Masks(["body.health"]), stored(body)).error(`Refused ${JSON.stringify(body)}`);
  expect(error).toBe('Refused {"health":{"[masked]},"paid":true}');
});

test("an error that Symfony wrote into a body without fields keeps its own words", () => {
  const error = "Wrong password swordfish";
  const stamp = phpStamp("ErrorDetailsStamp", { exceptionClass: php("Denied"), exceptionMessage: php(error) });
  const message = stored(phpEnvelope([stamp], `O:5:"Login":1:{${php("pw")}${php("swordfish")}}`));
  expect(maskMessage(MASKS, message).error(error)).toBe("Wrong password [masked]");
});

test("however a message is damaged, masking it neither fails nor shows a masked field that can still be read", () => {
  const samples = [
    stored({ ...ORDER, text: JSON_ORDER, list: [{ password: 1 }] }, { headers: { ...EVERY_TYPE, authorization: "x" } }),
    stored(`<o a="1"><card><number>${CARD}</number></card><![CDATA[x]]><!-- y --></o>`),
    stored(Buffer.from(messagePack(ORDER))),
  ];
  const damage = (bytes: Buffer, at: number, byte: number) =>
    Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1);
  const isCard = /(?:"card": \{\s*"number": "|<card>\s*<number>)4/;
  fc.assert(
    fc.property(fc.constantFrom(...samples), fc.nat(), fc.nat(255), fc.boolean(), (sample, at, byte, inBody) => {
      const part = inBody ? "body" : "properties";
      const message = { ...sample, [part]: damage(sample[part], at, byte) };
      const { properties, body } = maskMessage(MASKS, message).content();
      expect(viewBody(properties, body, body.length).text).not.toMatch(isCard);
      expect(quotedContent(message).error("It failed")).toMatch(/failed|hidden/);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("an error loses all that it quotes, and keeps its own words", () => {
  const error = 'Order ORD-1042 of tenant acme failed: "ann@example.com" cannot pay 19.99';
  const body = { id: "ORD-1042", note: "Write to ann@example.com if it failed", total: 19.99 };
  const message = stored(body, { headers: { tenant: "acme", "x-error": error } });
  expect(quotedContent(message).error(error)).toBe(
    'Order [hidden] of tenant [hidden] failed: "[hidden]" cannot pay [hidden]',
  );
});
