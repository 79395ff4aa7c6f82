"use client";

import { AlarmClock, BellRing, Check } from "lucide-react";
import { type ReactNode, useState } from "react";
import { acknowledgeAlertAction, reopenAlertAction } from "@/app/(console)/alerts/actions";
import { useOverview } from "@/components/status/use-overview";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { DurationField } from "@/components/ui/duration-field";
import { Menu, MenuItem, MenuLabel } from "@/components/ui/menu";
import { useAction } from "@/components/ui/use-action";
import { type Alert, LONGEST_SNOOZE_MINUTES } from "@/lib/alerts/schemas";
import { MINUTE_MS } from "@/lib/time/duration";

const SNOOZES = { "30 minutes": 30, "2 hours": 120, "8 hours": 480, "1 day": 1440, "3 days": 4320 };

export function AlertActions({ alert, onChanged }: { alert: Alert; onChanged(): void }): ReactNode {
  const { id, acknowledged } = alert;
  const overview = useOverview();
  const [isTyping, setTyping] = useState(false);
  function onSuccess(): void {
    setTyping(false);
    onChanged();
    void overview.mutate();
  }
  const acknowledge = useAction(acknowledgeAlertAction, { onSuccess });
  const snooze = useAction(acknowledgeAlertAction, { onSuccess });
  const reopen = useAction(reopenAlertAction, { onSuccess, success: "Reopened. The alert will be sent again." });
  // One button for both, so that it keeps the keyboard's focus.
  const toggle = acknowledged ? reopen : acknowledge;
  return (
    <div className="flex gap-1.5">
      <Button
        size="sm"
        icon={acknowledged ? BellRing : Check}
        pending={toggle.pending}
        onClick={() => toggle.run({ id })}
      >
        {acknowledged ? "Reopen" : "Acknowledge"}
      </Button>
      <Menu
        trigger={
          <Button size="sm" icon={AlarmClock} pending={snooze.pending}>
            Snooze
          </Button>
        }
      >
        <MenuLabel>Send the alert again if it is still open in</MenuLabel>
        {Object.entries(SNOOZES).map(([label, minutes]) => (
          <MenuItem key={label} onSelect={() => snooze.run({ id, minutes })}>
            {label}
          </MenuItem>
        ))}
        <MenuItem onSelect={() => setTyping(true)}>Another length…</MenuItem>
      </Menu>
      {isTyping && (
        <FormDialog
          title="Snooze the alert"
          submitLabel="Snooze"
          pending={snooze.pending}
          onClose={() => setTyping(false)}
          onSubmit={(form) => snooze.run({ id, minutes: Number(form.get("forMs")) / MINUTE_MS })}
        >
          <DurationField
            name="forMs"
            label="If it is still open, send it again in"
            whole="min"
            min={MINUTE_MS}
            max={LONGEST_SNOOZE_MINUTES * MINUTE_MS}
          />
        </FormDialog>
      )}
    </div>
  );
}
