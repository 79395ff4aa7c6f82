import { inflateRawSync } from "node:zlib";
import type { TestDatabase } from "./database";

function readable(value: unknown): string {
  if (!Buffer.isBuffer(value)) return JSON.stringify(value);
  try {
    return inflateRawSync(value).toString();
  } catch {
    return value.toString();
  }
}

/** Each `table.column` that holds the text in any case: as it is, in bytes, or in compressed bytes. */
export async function columnsHolding({ sql }: Pick<TestDatabase, "sql">, text: string): Promise<string[]> {
  const tables = await sql<{ name: string }>(
    "SELECT tablename AS name FROM pg_tables WHERE schemaname = current_schema()",
  );
  const found = new Set<string>();
  for (const { name } of tables) {
    for (const row of await sql(`TABLE "${name}"`)) {
      for (const [column, value] of Object.entries(row))
        if (readable(value).toLowerCase().includes(text.toLowerCase())) found.add(`${name}.${column}`);
    }
  }
  return [...found].sort();
}
