import { type ExportContents, gapsIn } from "./export-contents";
import { maskRecord } from "./export-masking";
import { bodyHolders, writeLine } from "./format";
import { batchesOf } from "./frozen-set";
import { readInstanceId } from "./origins";
import { readMessages } from "./read-messages";

export async function* writeNdjson(contents: ExportContents): AsyncGenerator<string> {
  const instanceId = await readInstanceId();
  const masked = contents.sight.masks.isEmpty ? undefined : true;
  yield writeLine({ type: "start", exportedAt: new Date().toISOString(), count: contents.set.count, masked });
  let count = 0;
  for await (const ids of batchesOf(contents.set)) {
    const lines: string[] = [];
    for (const read of await readMessages(instanceId, ids)) {
      const { message, sources } = await maskRecord(read, contents);
      const holders = bodyHolders(message);
      count++;
      lines.push(writeLine(message));
      if (holders.every(({ body }) => typeof body === "string")) continue;
      yield lines.splice(0).join("");
      let offset = 0;
      for (const source of sources.filter((_, index) => typeof holders[index]?.body !== "string")) {
        for await (const part of source.slices()) {
          if (part.length > 0) yield writeLine({ type: "part", id: message.id, offset, data: part.toString("base64") });
          offset += part.length;
        }
      }
    }
    yield lines.join("");
  }
  yield writeLine({ type: "end", count, gaps: gapsIn(contents, count) });
}
