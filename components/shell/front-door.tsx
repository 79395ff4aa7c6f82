import type { ReactNode } from "react";
import { Brand } from "./brand";

/** The frame of the pages that stand outside the console, such as sign-in. */
export function FrontDoor(props: { title: string; description?: ReactNode; children?: ReactNode }): ReactNode {
  return (
    <main className="flex min-h-dvh flex-col items-center justify-center gap-6 bg-sunken p-4 pb-[12dvh]">
      <Brand />
      <div className="w-full max-w-sm overflow-hidden rounded-xl border bg-surface shadow-sm">
        <div className="airmail h-1.5" />
        <div className="flex flex-col gap-5 p-7">
          <div>
            <h1 className="font-semibold text-lg tracking-tight">{props.title}</h1>
            {props.description && <p className="mt-1 text-muted">{props.description}</p>}
          </div>
          {props.children}
        </div>
      </div>
    </main>
  );
}
