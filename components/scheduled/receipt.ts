import type { Receipt } from "@/lib/schedule/create";
import { formatTime } from "@/lib/support/format";

export const receiptText = ({ id, dueAt, created }: Receipt, timeZone: string): string =>
  created
    ? `Scheduled for ${formatTime(dueAt, { timeZone })}`
    : `Nothing was added, because message ${id} has this key`;
