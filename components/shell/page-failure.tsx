"use client";

import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { ErrorState } from "@/components/ui/states";

export function PageFailure({ retry }: { retry: () => void }): ReactNode {
  return (
    <ErrorState title="This page could not be loaded" action={<Button onClick={() => retry()}>Try again</Button>}>
      Nixie may have lost its database for a moment; its log has the cause. Messages wait in the broker until they can
      be stored.
    </ErrorState>
  );
}
