import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import type { LastStep } from "@/components/ui/session";

const LAST_STEPS: Record<LastStep, string> = {
  unsent: "Nothing was sent or saved.",
  unknown: "Your last request may have gone through, so check before you repeat it.",
  none: "",
};

export function SessionEnded({ lastStep, keepsForm }: { lastStep: LastStep; keepsForm?: boolean }): ReactNode {
  return (
    <Callout tone="warning" title="Your session has ended">
      {LAST_STEPS[lastStep]}{" "}
      {keepsForm
        ? "Sign in as the same user to return to your form as you left it. Do not reload this page."
        : "Sign in to go back to where you were."}
    </Callout>
  );
}
