import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { usableRecords } from "./usable-records";

const TABLE = `+-------------+----------+---------------+-------------+
| routing_key | exchange | message_count |   payload   |
+-------------+----------+---------------+-------------+
| orders      |          | 0             | {"id": 7}   |
+-------------+----------+---------------+-------------+
`;

const firstOf = (file: string | Buffer) =>
  usableRecords(
    Readable.from([Buffer.from(file)]),
    { broker: "default", queue: null, hints: {} },
    { bad: 0, badLines: [], warnings: [] },
  ).next();

test.each([
  ["table", TABLE],
  ["table from PowerShell", Buffer.from(`\uFEFF${TABLE}`, "utf16le")],
  ["table below its command", `$ rabbitmqadmin get queue=orders\n${TABLE}`],
  ["tsv", "routing_key\texchange\tpayload\norders\t\thello\n"],
  ["long format", "\n--------\n\n     routing_key: orders\n        exchange: \n"],
  ["kvp", 'routing_key="orders" exchange="" payload="hello"\n'],
])("rabbitmqadmin's %s points to the format that can be imported", async (_, file) => {
  await expect(firstOf(file)).rejects.toThrow("-f raw_json");
});

test("another kind of file is refused by its first line", async () => {
  await expect(firstOf("id,routing_key\n1,orders\n")).rejects.toThrow("Nothing could be imported. Line 1:");
});
