import { writeFile } from "node:fs/promises";
import { buildDocument, DOCUMENT_FILE } from "./document";

await writeFile(DOCUMENT_FILE, `${JSON.stringify(await buildDocument(), null, 2)}\n`);
