"use client";

import { Ban, CircleStop, Copy, Ellipsis, Megaphone, Pencil, Send } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSWRConfig } from "swr";
import { steerAnnouncementAction } from "@/app/(console)/announcements/actions";
import { useCan } from "@/components/shell/actor";
import { Button, IconButton } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Menu, MenuItem } from "@/components/ui/menu";
import { useAction } from "@/components/ui/use-action";
import type { Announcement, Telling } from "@/lib/schedule/announcements/schemas";
import { readTelling, TellConsumers } from "./tell-consumers";

const VERBS = {
  send: { label: "Send now", done: "Sending now" },
  end: { label: "End now", done: "Notice ended" },
  cancel: { label: "Cancel announcement", done: "Announcement cancelled" },
};

type Verb = keyof typeof VERBS;

function consequence(verb: Verb, { cron, durationMs, allClear, state }: Announcement): string {
  if (verb === "end") return `It is taken off the banner and the feed${allClear ? ", and its all-clear is sent" : ""}.`;
  if (verb === "cancel")
    return state === "cancelled"
      ? "It was cancelled, and its consumers have not been told."
      : "No more reminders or notices are sent.";
  if (cron) return "It is sent once now. Its regular times stay as they are.";
  return `It is sent now instead of at its planned time${durationMs ? ", and lasts as long as planned" : ""}.`;
}

export function AnnouncementMenu({
  announcement,
  labelled,
}: {
  announcement: Announcement;
  labelled?: boolean;
}): ReactNode {
  const { id, title, state, current, cron, reminded } = announcement;
  const [verb, setVerb] = useState<Verb>();
  const { mutate } = useSWRConfig();
  const steer = useAction(steerAnnouncementAction, { success: (_, input) => VERBS[input.verb].done });
  if (!useCan("schedule")) return null;

  async function confirm(chosen: Verb, telling: Telling): Promise<void> {
    await steer.run({ id, verb: chosen, ...telling });
    setVerb(undefined);
    // After a refusal too, since it means that the page was behind.
    void mutate((key) => typeof key === "string" && key.startsWith("/api/v1/announcements"));
  }

  const isCancelled = state === "cancelled";
  const labelOf = (chosen: Verb): string =>
    chosen === "cancel" && isCancelled ? "Tell consumers" : VERBS[chosen].label;
  const gone = state === "sent" || state === "over";
  return (
    <>
      <Menu
        trigger={
          labelled ? (
            <Button icon={Ellipsis}>Actions</Button>
          ) : (
            <IconButton size="sm" icon={Ellipsis} label={`Actions for ${title}`} />
          )
        }
      >
        {!gone && (
          <MenuItem icon={Pencil} href={`/announcements/${id}/edit`}>
            Edit or reschedule
          </MenuItem>
        )}
        <MenuItem icon={Copy} href={`/announcements/new?from=${id}`}>
          Duplicate
        </MenuItem>
        {!gone && !(cron && isCancelled) && (
          <MenuItem icon={Send} onSelect={() => setVerb("send")}>
            Send now
          </MenuItem>
        )}
        {current && (
          <MenuItem icon={CircleStop} onSelect={() => setVerb("end")}>
            End now
          </MenuItem>
        )}
        {(state === "scheduled" || state === "recurring") && (
          <MenuItem icon={Ban} danger onSelect={() => setVerb("cancel")}>
            Cancel
          </MenuItem>
        )}
        {isCancelled && reminded && (
          <MenuItem icon={Megaphone} onSelect={() => setVerb("cancel")}>
            Tell consumers
          </MenuItem>
        )}
      </Menu>
      {verb && (
        <FormDialog
          isDisposable
          onClose={() => setVerb(undefined)}
          title={`${labelOf(verb)}: ${title}`}
          description={consequence(verb, announcement)}
          submitLabel={labelOf(verb)}
          cancelLabel="Go back"
          danger={verb === "cancel" && !isCancelled}
          pending={steer.pending}
          onSubmit={(form) => confirm(verb, readTelling(form))}
        >
          {reminded && (verb === "cancel" || (verb === "send" && !cron)) && (
            <TellConsumers announcement={announcement} news={verb === "cancel" ? "cancelled" : "moved"} />
          )}
        </FormDialog>
      )}
    </>
  );
}
