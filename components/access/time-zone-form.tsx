"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { chooseTimeZoneAction } from "@/app/(console)/account/actions";
import { Button } from "@/components/ui/button";
import { useBrowserZone } from "@/components/ui/time-zone";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { useUnsaved } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import { useHydrated } from "@/components/ui/use-hydrated";

export function TimeZoneForm({ chosen }: { chosen: string | null }): ReactNode {
  const router = useRouter();
  const hydrated = useHydrated();
  const browserZone = useBrowserZone();
  const [text, setText] = useState(chosen ?? "");
  useUnsaved(() => text !== (chosen ?? ""));
  const { run, pending, fieldError } = useAction(chooseTimeZoneAction, {
    success: ({ timeZone }) => `Times are now shown in ${timeZone ?? "your browser's zone"}`,
    onSuccess({ timeZone }) {
      setText(timeZone ?? "");
      router.refresh();
    },
    fields: ["timeZone"],
  });
  return (
    <form
      className="flex max-w-sm flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        run({ timeZone: String(new FormData(event.currentTarget).get("timeZone")) || null });
      }}
    >
      <TimeZoneField
        optional
        name="timeZone"
        label="Show times in"
        hint={`Leave it empty to follow your browser${hydrated ? `, which is set to ${browserZone}` : ""}.`}
        error={fieldError("timeZone")}
        value={text}
        onChange={setText}
      />
      <Button type="submit" variant="primary" pending={pending} disabled={!hydrated} className="self-start">
        Save time zone
      </Button>
    </form>
  );
}
