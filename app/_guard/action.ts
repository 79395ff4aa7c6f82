import { headers } from "next/headers";
import { unstable_rethrow } from "next/navigation";
import type { z } from "zod";
import type { Actor, Requirement } from "@/lib/access/permissions";
import type { ActionResult } from "@/lib/support/action-result";
import { unscoped } from "@/lib/support/caller";
import { authorize, refuseCrossSite } from "./authorize";
import { toProblem } from "./failure";
import { parseInput } from "./input";

interface ActionDefinition<Input extends z.ZodType = z.ZodType> {
  permission: Requirement;
  /** `z.void()` for an action that takes nothing. */
  input: Input;
}

/** Checks who is calling, then what they sent. Errors are returned, since Next.js hides a thrown one's text. */
export function serverAction<Input extends z.ZodType, Data>(
  definition: ActionDefinition<Input>,
  handler: (call: { actor: Actor; input: z.output<Input> }) => Data | Promise<Data>,
): (input: z.input<Input>) => Promise<ActionResult<Data>> {
  async function action(input: z.input<Input>): Promise<ActionResult<Data>> {
    try {
      const requestHeaders = await headers();
      refuseCrossSite(requestHeaders);
      // Each call has a scope of its own, which `authorize` narrows.
      const data = await unscoped(async () => {
        const actor = await authorize(definition.permission, requestHeaders);
        return handler({ actor, input: parseInput(definition.input, input, "input") });
      });
      return { ok: true, data };
    } catch (error) {
      unstable_rethrow(error);
      const { message, field, status } = toProblem(error);
      return { ok: false, error: message, field, status };
    }
  }
  return Object.assign(action, { definition });
}
