"use client";

import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { Time } from "@/components/ui/time";
import type { Announcement, Telling } from "@/lib/schedule/announcements/schemas";

export const readTelling = (form: FormData): Telling => ({
  tellConsumers: form.has("tellConsumers"),
  note: String(form.get("note") ?? "").trim() || undefined,
});

interface TellConsumersProps {
  announcement: Announcement;
  news: "cancelled" | "moved";
}

/** Fields for `readTelling`. There are none unless a reminder has gone out. */
export function TellConsumers({ announcement: { reminded, timeZone }, news }: TellConsumersProps): ReactNode {
  if (!reminded) return null;
  return (
    <>
      <p>
        Consumers were told that it starts at <Time absolute value={reminded.startsAt} timeZone={timeZone} />.
      </p>
      <Checkbox
        name="tellConsumers"
        defaultChecked
        label={news === "cancelled" ? "Tell them that it is cancelled" : "Tell them the new time"}
        hint="Nixie sends them a message now, and updates the feed."
      />
      <Field label="Note to consumers" hint="Optional. It is added to that message.">
        <Input name="note" maxLength={1000} autoComplete="off" />
      </Field>
    </>
  );
}
