"use client";

import { type ReactNode, useState } from "react";
import { useSWRConfig } from "swr";
import { addMasksAction } from "@/app/(console)/settings/masks/actions";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/checkbox";
import { Dialog, DialogCancel } from "@/components/ui/dialog";
import { Input } from "@/components/ui/input";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { useAction } from "@/components/ui/use-action";
import type { Candidate } from "@/lib/mask-settings/suggestions";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { SIGNS } from "./wording";

interface ListProps {
  candidates: Candidate[];
  picked: string[];
  onPick(fields: string[]): void;
}

function CandidateList({ candidates, picked, onPick }: ListProps): ReactNode {
  const [filter, setFilter] = useState("");
  if (candidates.length === 0) return <EmptyState title="This message has no other field to mask" />;
  const matching = candidates.filter(({ field }) => field.toLowerCase().includes(filter.trim().toLowerCase()));
  return (
    <div className="flex flex-col gap-3">
      <Input
        aria-label="Find a field"
        placeholder="Find a field"
        value={filter}
        onChange={({ target }) => setFilter(target.value)}
      />
      <ul className="flex max-h-80 flex-col gap-2 overflow-auto p-0.5">
        {matching.map(({ field, sign }) => (
          <li key={field} className="flex flex-wrap items-center justify-between gap-x-3">
            <Checkbox
              label={<span className="wrap-anywhere font-mono text-xs">{field}</span>}
              checked={picked.includes(field)}
              onChange={({ target }) =>
                onPick(target.checked ? [...picked, field] : picked.filter((one) => one !== field))
              }
            />
            {sign && <Badge tone="warning">{SIGNS[sign]}</Badge>}
          </li>
        ))}
        {matching.length === 0 && <li className="text-muted">No field has that in its name.</li>}
      </ul>
    </div>
  );
}

/** Picks fields of one message, to be masked in all of them. */
export function PickDialog({ id, attempt, onClose }: { id: string; attempt: number; onClose(): void }): ReactNode {
  const [picked, setPicked] = useState<string[]>([]);
  const { mutate } = useSWRConfig();
  const { data, error } = useApi<{ items: Candidate[] }>(
    withQuery("/api/v1/masks/candidates", { message: id, attempt }),
  );
  const { run, pending } = useAction(addMasksAction, {
    success: (_, { fields }) => `${formatCount(fields.length, "mask")} added`,
    onSuccess() {
      void mutate((key) => typeof key === "string" && key.startsWith("/api/v1/messages"));
      onClose();
    },
  });
  return (
    <Dialog
      open
      onClose={onClose}
      size="md"
      title="Mask fields"
      description="They are hidden in every message, from everyone who lacks the “See masked values” permission."
      footer={
        <>
          <DialogCancel />
          <Button
            variant="primary"
            disabled={picked.length === 0}
            pending={pending}
            onClick={() => run({ fields: picked })}
          >
            {picked.length === 0 ? "Mask fields" : `Mask ${formatCount(picked.length, "field")}`}
          </Button>
        </>
      }
    >
      {data ? (
        <CandidateList candidates={data.items} picked={picked} onPick={setPicked} />
      ) : error ? (
        <ErrorState>{error.message}</ErrorState>
      ) : (
        <SkeletonRows />
      )}
    </Dialog>
  );
}
