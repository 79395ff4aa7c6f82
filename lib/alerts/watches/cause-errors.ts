import { patternsWithoutContent } from "@/lib/causes/titles";
import { inSnapshot } from "@/lib/db/snapshot";
import { queryOne, sql } from "@/lib/db/sql";
import { HIDDEN } from "@/lib/masks/placeholders";
import { quotedContent } from "@/lib/masks/quotes";
import { BLOCK_BYTES } from "@/lib/search/store/blocks";
import { streamDocuments } from "@/lib/search/store/documents";

interface Failing {
  groupId: string;
  errorType: string | null;
}

/** By group, for those asked about last time. Every check asks again, and must not read a body each time. */
let knownTypes = new Map<string, string>();

/** A type is nearly always a class's name, but an application may put any value there. So it is held against one message. */
function typeWithoutContent(groupId: string, errorType: string): Promise<string | undefined> {
  return inSnapshot(async (tx) => {
    const message = await queryOne<{ id: number }>(
      sql`SELECT m.id::float8 FROM cause c,
            LATERAL (SELECT id FROM message WHERE cause_id = ANY (ARRAY[c.id]) ORDER BY cause_id, state, at, id LIMIT 1) m
          WHERE c.group_id = ${groupId} ORDER BY c.error_type = ${errorType} DESC NULLS LAST LIMIT 1`,
      tx,
    );
    if (!message) return undefined;
    let shown: string | undefined;
    await streamDocuments(tx, [message.id], BLOCK_BYTES, (stored) => {
      try {
        shown = quotedContent(stored, stored.cause.protobufTypes).error(errorType);
      } catch {
        // One message that no reader expected must not keep every new cause from being told.
        shown = HIDDEN;
      }
    });
    return shown;
  });
}

/** By group, each cause's error without what it quotes of its messages. It is empty for a cause that has none. */
export async function errorsWithoutContent(causes: Failing[]): Promise<Map<string, string>> {
  const patterns = await patternsWithoutContent(causes.map(({ groupId }) => groupId));
  const types = new Map<string, string>();
  for (const { groupId, errorType } of causes) {
    const shown = errorType && (knownTypes.get(groupId) ?? (await typeWithoutContent(groupId, errorType)));
    if (shown) types.set(groupId, shown);
  }
  knownTypes = types;
  return new Map(
    causes.map(({ groupId, errorType }) => {
      const type = errorType && (types.get(groupId) ?? HIDDEN);
      return [groupId, [type, patterns.get(groupId)].filter(Boolean).join(": ")];
    }),
  );
}
