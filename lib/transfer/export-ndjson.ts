import { type ExportContents, gapsIn } from "./export-contents";
import { bodyHolders, writeLine } from "./format";
import { batchesOf } from "./frozen-set";
import { readInstanceId } from "./origins";
import { readMessages } from "./read-messages";

export async function* writeNdjson(contents: ExportContents): AsyncGenerator<string> {
  const instanceId = await readInstanceId();
  yield writeLine({ type: "start", exportedAt: new Date().toISOString(), count: contents.set.count });
  let count = 0;
  for await (const ids of batchesOf(contents.set)) {
    const lines: string[] = [];
    for (const { message, parts } of await readMessages(instanceId, ids)) {
      count++;
      lines.push(writeLine(message));
      if (bodyHolders(message).every(({ body }) => typeof body === "string")) continue;
      yield lines.splice(0).join("");
      let offset = 0;
      for await (const part of parts()) {
        if (part.length > 0) yield writeLine({ type: "part", id: message.id, offset, data: part.toString("base64") });
        offset += part.length;
      }
    }
    yield lines.join("");
  }
  yield writeLine({ type: "end", count, gaps: gapsIn(contents, count) });
}
