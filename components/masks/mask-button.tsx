"use client";

import { EyeOff } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { IconButton } from "@/components/ui/button";
import { PickDialog } from "./pick-dialog";

export function MaskButton({ id, attempt }: { id: string; attempt: number }): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  if (!useCan("settings")) return null;
  return (
    <>
      <IconButton size="sm" icon={EyeOff} label="Mask fields" onClick={() => setIsOpen(true)} />
      {isOpen && <PickDialog id={id} attempt={attempt} onClose={() => setIsOpen(false)} />}
    </>
  );
}
