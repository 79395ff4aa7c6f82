"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { addDelayExchange, removeDelayExchange, switchDelayExchange } from "@/lib/schedule/delay/manage";
import { delayExchangeRef, newDelayExchangeSchema } from "@/lib/schedule/delay/schemas";

export const addDelayExchangeAction = serverAction(
  { permission: "topology", input: newDelayExchangeSchema },
  ({ actor, input }) => addDelayExchange(actor, input),
);

export const switchDelayExchangeAction = serverAction(
  { permission: "topology", input: delayExchangeRef.extend({ enabled: z.boolean() }) },
  ({ actor, input }) => switchDelayExchange(actor, input, input.enabled),
);

export const removeDelayExchangeAction = serverAction(
  { permission: "topology", input: delayExchangeRef },
  ({ actor, input }) => removeDelayExchange(actor, input),
);
