"use client";

import { ChevronsUpDown, Globe, LogOut, Monitor, Moon, Sun, UserRound } from "lucide-react";
import type { ReactNode } from "react";
import { toast } from "sonner";
import { fetchApi } from "@/components/ui/api";
import { Menu, MenuChoice, MenuItem, MenuLabel, MenuSeparator } from "@/components/ui/menu";
import { useTimeZone } from "@/components/ui/time-zone";
import { forgetUnsavedChanges } from "@/components/ui/unsaved";
import { errorText } from "@/lib/support/errors";
import { useActor } from "./actor";
import { useAskToLeave } from "./leave-guard";
import { applyTheme, parseTheme } from "./theme";

const THEMES = [
  { value: "system", label: "System", icon: Monitor },
  { value: "light", label: "Light", icon: Sun },
  { value: "dark", label: "Dark", icon: Moon },
] as const;

/** Rendered each time the menu opens, and so only in the browser. */
function ThemeChoice(): ReactNode {
  return (
    <MenuChoice value={parseTheme(document.documentElement.dataset.theme)} onChange={applyTheme} options={THEMES} />
  );
}

async function signOut(): Promise<void> {
  try {
    await fetchApi("/api/v1/session", { method: "DELETE" });
    forgetUnsavedChanges();
    // A full load, so that nothing this user saw stays in memory.
    location.assign("/sign-in");
  } catch (error) {
    toast.error(errorText(error));
  }
}

export function UserMenu({ onNavigate }: { onNavigate?: () => void }): ReactNode {
  const { name, role } = useActor();
  const askToLeave = useAskToLeave();
  const timeZone = useTimeZone();
  const trigger = (
    <button type="button" className="flex w-full items-center gap-2.5 rounded-md px-1.5 py-1 text-left hover:bg-hover">
      <span className="sr-only">Account menu:</span>
      <span
        aria-hidden
        className="grid size-7 shrink-0 place-items-center rounded-full bg-accent-soft font-semibold text-accent text-xs uppercase"
      >
        {[...name.replace(/^sso:/, "")][0]}
      </span>
      <span className="min-w-0 flex-1">
        <span className="block truncate font-medium leading-4">{name}</span>
        <span className="block truncate text-faint text-xs first-letter:uppercase">{role}</span>
      </span>
      <ChevronsUpDown className="size-3.5 shrink-0 text-faint" />
    </button>
  );
  return (
    <Menu trigger={trigger} side="top" align="start">
      <MenuLabel>Theme</MenuLabel>
      <ThemeChoice />
      <MenuSeparator />
      <MenuItem icon={Globe} href="/account" onSelect={onNavigate}>
        Time zone: {timeZone}
      </MenuItem>
      <MenuItem icon={UserRound} href="/account" onSelect={onNavigate}>
        Your account
      </MenuItem>
      <MenuItem icon={LogOut} onSelect={() => askToLeave(signOut)}>
        Sign out
      </MenuItem>
    </Menu>
  );
}
