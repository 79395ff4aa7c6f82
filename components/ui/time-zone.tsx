"use client";

import { createContext, type ReactNode, use, useSyncExternalStore } from "react";

const ChosenZone = createContext<string | null>(null);

export function TimeZoneProvider({ chosen, children }: { chosen: string | null; children: ReactNode }): ReactNode {
  return <ChosenZone value={chosen}>{children}</ChosenZone>;
}

let browserZone: string | undefined;

function readBrowserZone(): string {
  browserZone ??= Intl.DateTimeFormat().resolvedOptions().timeZone;
  // What a browser reports when the system's zone is one that it does not know.
  return browserZone && browserZone !== "Etc/Unknown" ? browserZone : "UTC";
}

const never = (): (() => void) => () => {};

/** UTC on the server and in the browser's first render, which must match it. */
export const useBrowserZone = (): string => useSyncExternalStore(never, readBrowserZone, () => "UTC");

/** The zone in which this user sees and types times. */
export function useTimeZone(): string {
  const browser = useBrowserZone();
  return use(ChosenZone) ?? browser;
}
