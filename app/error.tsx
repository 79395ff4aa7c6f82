"use client";

import type { ReactNode } from "react";
import { FrontDoor } from "@/components/shell/front-door";
import { PageFailure } from "@/components/shell/page-failure";

export default function RootError({ retry }: { retry: () => void }): ReactNode {
  return (
    <FrontDoor title="Nixie is unavailable">
      <PageFailure retry={retry} />
    </FrontDoor>
  );
}
