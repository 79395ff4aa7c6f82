"use client";

import { Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { IconButton } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { useAction } from "@/components/ui/use-action";
import type { ActionResult } from "@/lib/support/action-result";

interface RowActionsProps {
  id: string;
  name: string;
  /** What removing it means. */
  consequence: string;
  remove(input: { id: string }): Promise<ActionResult<void>>;
  onEdit(): void;
}

export function RowActions({ id, name, consequence, remove, onEdit }: RowActionsProps): ReactNode {
  const [removing, setRemoving] = useState(false);
  const { run, pending } = useAction(remove, { success: `Removed ${name}` });
  return (
    <>
      <IconButton size="sm" icon={Pencil} label={`Edit ${name}`} onClick={onEdit} />
      <IconButton size="sm" icon={Trash2} label={`Remove ${name}`} onClick={() => setRemoving(true)} />
      <ConfirmDialog
        danger
        open={removing}
        onClose={() => setRemoving(false)}
        title={`Remove ${name}?`}
        description={consequence}
        confirmLabel="Remove"
        pending={pending}
        onConfirm={() => run({ id })}
      />
    </>
  );
}
