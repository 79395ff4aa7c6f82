import { z } from "zod";
import { prisma } from "@/lib/db/client";
import { conflict, invalid } from "@/lib/support/errors";
import { explain } from "@/lib/time/reading";
import { readZone } from "@/lib/time/zone";
import type { Actor } from "./permissions";

export const timeZoneChoiceSchema = z.strictObject({
  /** An IANA zone or a city. Null follows the browser. */
  timeZone: z.string().max(100).nullable(),
});
export type TimeZoneChoice = z.output<typeof timeZoneChoiceSchema>;

export async function chooseOwnTimeZone({ user }: Actor, choice: TimeZoneChoice): Promise<TimeZoneChoice> {
  if (!user) throw conflict("A token has no time zone. Only someone who has signed in can choose one.");
  const reading = choice.timeZone === null ? undefined : readZone(choice.timeZone);
  if (reading?.problem !== undefined) throw invalid("timeZone", explain(reading));
  const timeZone = reading?.value ?? null;
  await prisma().user.update({ where: { id: user.id }, data: { timeZone } });
  return { timeZone };
}
