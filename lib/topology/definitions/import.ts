import type { Actor } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { carryOut } from "../changes/apply";
import { requireOwnQueues, requirePermitted } from "../changes/permit";
import { type Preview, previewDraft } from "../changes/preview";
import { viewNow } from "../live";
import { planImport } from "./difference";
import { chooseVhost, readDefinitions } from "./read";

export interface ImportPreview extends Preview {
  unchanged: number;
  /** The file's vhost that was read, and all that it has. */
  vhost: string;
  vhosts: string[];
}

interface ImportOptions {
  vhost?: string;
  preview: boolean;
  fingerprint?: string;
}

export async function importDefinitions(
  actor: Actor,
  broker: BrokerConfig,
  bytes: Uint8Array,
  options: ImportOptions,
): Promise<ImportPreview> {
  const topologies = readDefinitions(bytes);
  // A preview harms nothing and lists the other vhosts, so it may start from any.
  const fallback =
    options.preview && !topologies.some(({ vhost }) => vhost === broker.vhost) ? topologies[0]?.vhost : broker.vhost;
  const wanted = chooseVhost(topologies, options.vhost, fallback);
  const view = await viewNow(broker);
  requireOwnQueues(view, wanted);
  const draft = planImport(view, wanted);
  requirePermitted(view, draft.steps);
  const order = { actor, broker, action: "definitions.import", fingerprint: options.fingerprint } as const;
  const preview = options.preview ? previewDraft(view, draft) : await carryOut(order, view, draft);
  return { ...preview, unchanged: draft.unchanged, vhost: wanted.vhost, vhosts: topologies.map(({ vhost }) => vhost) };
}
