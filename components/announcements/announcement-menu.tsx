"use client";

import { Ban, CircleStop, Copy, Ellipsis, Pencil, Send } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSWRConfig } from "swr";
import { steerAnnouncementAction } from "@/app/(console)/announcements/actions";
import { useCan } from "@/components/shell/actor";
import { Button, IconButton } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Menu, MenuItem } from "@/components/ui/menu";
import { useAction } from "@/components/ui/use-action";
import type { Announcement } from "@/lib/schedule/announcements/schemas";

const VERBS = {
  send: { label: "Send now", done: "Sending now" },
  end: { label: "End now", done: "Notice ended" },
  cancel: { label: "Cancel announcement", done: "Announcement cancelled" },
};

type Verb = keyof typeof VERBS;

function consequence(verb: Verb, { cron, durationMs, allClear, remindersMs }: Announcement): string {
  if (verb === "end") return `It leaves the banner and the feed${allClear ? ", and its all-clear is sent" : ""}.`;
  if (verb === "cancel")
    return `No further notice is sent.${remindersMs.length > 0 ? " A reminder that has gone out is not called back." : ""}`;
  if (cron) return "It goes out once more, besides its regular times.";
  return `It goes out now in place of its time${durationMs ? ", and lasts as long as planned" : ""}.`;
}

export function AnnouncementMenu({
  announcement,
  labelled,
}: {
  announcement: Announcement;
  labelled?: boolean;
}): ReactNode {
  const { id, title, state, current, cron } = announcement;
  const [verb, setVerb] = useState<Verb>();
  const { mutate } = useSWRConfig();
  const steer = useAction(steerAnnouncementAction, { success: (_, input) => VERBS[input.verb].done });
  if (!useCan("schedule")) return null;

  async function confirm(chosen: Verb): Promise<void> {
    await steer.run({ id, verb: chosen });
    setVerb(undefined);
    // After a refusal too, since it means that the page was behind.
    void mutate((key) => typeof key === "string" && key.startsWith("/api/v1/announcements"));
  }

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
        {!gone && !(cron && state === "cancelled") && (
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
      </Menu>
      {verb && (
        <ConfirmDialog
          onClose={() => setVerb(undefined)}
          title={`${VERBS[verb].label}: ${title}`}
          description={consequence(verb, announcement)}
          confirmLabel={VERBS[verb].label}
          cancelLabel="Go back"
          danger={verb === "cancel"}
          pending={steer.pending}
          onConfirm={() => confirm(verb)}
        />
      )}
    </>
  );
}
