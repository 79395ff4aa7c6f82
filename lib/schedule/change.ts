import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { changeInScope } from "@/lib/db/in-scope";
import { type Sql, sql, type Transaction, transaction } from "@/lib/db/sql";
import { changeRecords } from "@/lib/lifecycle/records";
import { rescheduleSends, withdrawSends } from "@/lib/lifecycle/sends";
import { recordEvents } from "@/lib/records/events";
import { placesOfMessage } from "@/lib/records/places";
import { conflict, type Problem } from "@/lib/support/errors";
import { requireScheduledDestinations } from "@/lib/topology/destinations";
import { databaseNow } from "./clock";
import { dueMoment, type When } from "./local-time";
import { readScheduled, type Scheduled } from "./read";
import type { ScheduledState } from "./schemas";

const TOO_LATE: Record<ScheduledState, string> = {
  scheduled: "has gone: it is being handed to the broker",
  sent: "has gone: it was sent already",
  failed: "could not be sent, and no longer waits",
  missed: "missed its time, and no longer waits",
  cancelled: "was cancelled",
};

export const tooLate = ({ id, state }: Scheduled): Problem => conflict(`Scheduled message ${id} ${TOO_LATE[state]}.`);

const sendOf = (id: string): Sql => sql`s.message_id = ${id} AND NOT s.replay`;

export const changeScheduled = <T>(id: string, work: (tx: Transaction) => Promise<T>): Promise<T> =>
  changeInScope(`Scheduled message ${id}`, sql`SELECT FROM message WHERE id = ${id}`, () => transaction(work));

export async function moveScheduled(actor: Actor, id: string, when: When): Promise<Scheduled> {
  await requireScheduledDestinations([id]);
  const moved = await changeScheduled(id, async (tx) => {
    const dueAt = new Date(dueMoment(when, await databaseNow(tx)).at);
    const ids = await rescheduleSends(tx, sendOf(id), { dueAt: sql`${dueAt}::timestamptz` });
    if (ids.length === 0) return false;
    await recordEvents(tx, ids, { kind: "moved", actor: actor.name });
    await recordAudit(
      actor,
      { action: "scheduled.move", subject: `message ${id}`, detail: { dueAt }, about: await placesOfMessage(id) },
      tx,
    );
    return true;
  });
  const record = await readScheduled(actor, id);
  if (!moved) throw tooLate(record);
  return record;
}

/** Either the message will never be sent, or this throws. Cancelling twice is harmless. */
export async function cancelScheduled(actor: Actor, id: string): Promise<Scheduled> {
  await changeScheduled(id, async (tx) => {
    const withdrawn = await withdrawSends(tx, "cancel", sendOf(id));
    const { attempts: attempt = 1 } = (await prisma(tx).message.findUnique({ where: { id: BigInt(id) } })) ?? {};
    const givenUp = await changeRecords(tx, "cancel", [{ id, attempt }], ["undelivered", "missed"]);
    if (withdrawn.length + givenUp.length === 0) return;
    await recordEvents(tx, [id], { kind: "cancelled", actor: actor.name });
    await recordAudit(
      actor,
      { action: "scheduled.cancel", subject: `message ${id}`, about: await placesOfMessage(id) },
      tx,
    );
  });
  const record = await readScheduled(actor, id);
  if (record.state !== "cancelled") throw tooLate(record);
  return record;
}
