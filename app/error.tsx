"use client";

import type { ReactNode } from "react";
import { Brand } from "@/components/shell/brand";
import { PageFailure } from "@/components/shell/page-failure";

export default function RootError({ retry }: { retry: () => void }): ReactNode {
  return (
    <main className="flex min-h-dvh flex-col items-center justify-center bg-sunken pb-[12dvh]">
      <h1>
        <Brand />
      </h1>
      <PageFailure retry={retry} />
    </main>
  );
}
