"use client";

import { Keyboard } from "lucide-react";
import { type ReactNode, useState } from "react";
import { IconButton } from "./button";
import { Kbd } from "./code";
import { Dialog } from "./dialog";
import { useShortcuts } from "./use-shortcuts";

export function ShortcutHelp({ shortcuts }: { shortcuts: [keys: string, meaning: string][] }): ReactNode {
  const [open, setOpen] = useState(false);
  useShortcuts({ "?": () => setOpen(true) });
  return (
    <>
      <IconButton icon={Keyboard} label="Keyboard shortcuts" className="max-md:hidden" onClick={() => setOpen(true)} />
      <Dialog open={open} onClose={() => setOpen(false)} title="Keyboard shortcuts">
        <dl className="divide-y">
          {[...shortcuts, ["?", "Show this list"] as const].map(([keys, meaning]) => (
            <div key={keys} className="flex h-8 items-center justify-between gap-4">
              <dt>{meaning}</dt>
              <dd className="flex gap-1">
                {keys.split(" ").map((key) => (
                  <Kbd key={key}>{key}</Kbd>
                ))}
              </dd>
            </div>
          ))}
        </dl>
      </Dialog>
    </>
  );
}
