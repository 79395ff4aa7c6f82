"use client";

import clsx from "clsx";
import { type ReactNode, useId, useState } from "react";
import { splitCauseAction } from "@/app/(console)/causes/actions";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput, Select } from "@/components/ui/input";
import { Segmented } from "@/components/ui/segmented";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import { useAction } from "@/components/ui/use-action";
import { useDebounced } from "@/components/ui/use-debounced";
import type { Breakdown } from "@/lib/breakdown/breakdown";
import type { SplitPreview } from "@/lib/causes/schemas";
import { placesOf } from "@/lib/codec/placeholders";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { useCause } from "./use-cause";

const SHOWN_PARTS = 8;

function Parts({ preview, isStale }: { preview: SplitPreview; isStale: boolean }): ReactNode {
  const { items, sampled, values, mostParts } = preview;
  if (sampled === 0) return <Callout>This cause has no stored message to split.</Callout>;
  return (
    <div className={clsx("flex flex-col gap-2", isStale && "opacity-60")} aria-busy={isStale}>
      {values > mostParts && (
        <Callout tone="warning">
          This has many different values, so it may be an id. The {mostParts} most common each get a part, and the rest
          share one.
        </Callout>
      )}
      <ul aria-label="Parts" className="divide-y rounded-md border">
        {items.slice(0, SHOWN_PARTS).map(({ part, count }) => (
          <li key={part} className="flex items-center gap-3 px-3 py-1.5">
            <span className="min-w-0 flex-1 truncate font-mono text-xs" title={part}>
              {part}
            </span>
            <span className="h-1 w-16 shrink-0 rounded-full bg-line">
              <span
                className="block h-full min-w-1 rounded-full bg-chart-2"
                style={{ width: `${(count / sampled) * 100}%` }}
              />
            </span>
            <span className="w-10 text-right text-muted tabular-nums">{formatNumber(count)}</span>
          </li>
        ))}
        {values > SHOWN_PARTS && (
          <li className="px-3 py-1.5 text-muted text-xs">and {formatNumber(values - SHOWN_PARTS)} more</li>
        )}
      </ul>
      <p className="text-muted text-xs">
        {values === 1
          ? "These messages would all be in one part. A later failure with another value gets a part of its own."
          : `${formatCount(values, "value")} among the newest ${formatCount(sampled, "message")}.`}
      </p>
    </div>
  );
}

interface Props {
  id: string;
  /** The field to start with, such as `body.depot`. */
  field?: string;
  onClose(): void;
  /** Called instead of `onClose`, with the parts, largest first. */
  onDone(ids: string[]): void;
}

export function SplitDialog({ id, field: initialField, onClose, onDone }: Props): ReactNode {
  const seesFields = useCan("bodies");
  const cause = useCause(id);
  const places = placesOf(cause.data?.pattern ?? "");
  const [chosenWay, setWay] = useState<"field" | "place">();
  const way = chosenWay ?? (places.length > 0 && (!initialField || !seesFields) ? "place" : "field");
  const [field, setField] = useState(initialField ?? "");
  const [place, setPlace] = useState(1);
  const typed = useDebounced(field.trim());
  const by = way === "place" ? { place } : { field: typed };
  const isAsked = cause.data !== undefined && (way === "place" || typed !== "");
  const preview = useApi<SplitPreview>(
    isAsked ? withQuery(`/api/v1/causes/${encodeURIComponent(id)}/split`, by) : null,
  );
  const traits = useApi<Breakdown>(
    seesFields && way === "field" ? withQuery("/api/v1/breakdown", { cause: id }) : null,
  );
  const suggestions = useId();
  const split = useAction(splitCauseAction, { success: "The cause was split.", onSuccess: ({ ids }) => onDone(ids) });

  const isStale = preview.isLoading || (way === "field" && typed !== field.trim());
  const problem = isAsked ? preview.error : undefined;
  const parts = isAsked && !problem ? preview.data : undefined;
  const isImpossible = !seesFields && places.length === 0;

  return (
    <FormDialog
      size="md"
      onClose={onClose}
      title="Split this cause"
      description="Each value becomes a cause of its own, for later failures too. You can undo this on the page of any part."
      onSubmit={() => split.run({ id, by })}
      submitLabel="Split"
      pending={split.pending}
      disabled={!parts?.sampled || isStale}
    >
      {cause.error && <ErrorState>{cause.error.message}</ErrorState>}
      {!cause.data && !cause.error && <SkeletonRows />}
      {cause.data && isImpossible && (
        <Callout>This cause has no placeholder, and splitting by a field needs the “See bodies” permission.</Callout>
      )}
      {places.length > 0 && seesFields && (
        <Segmented
          label="Split by"
          value={way}
          onChange={(next) => setWay(next === "place" ? "place" : "field")}
          options={[
            { value: "place", label: "A placeholder" },
            { value: "field", label: "A field" },
          ]}
        />
      )}
      {cause.data && way === "place" && (
        <Field label="Place">
          <Select value={place} onChange={(event) => setPlace(Number(event.target.value))}>
            {places.map((words, index) => (
              <option key={index} value={index + 1}>
                {words}
              </option>
            ))}
          </Select>
        </Field>
      )}
      {cause.data && way === "field" && seesFields && (
        <Field
          label="Field"
          hint="As in a search: body.depot, header.tenant or appId"
          error={problem?.field === "field" ? problem.message : undefined}
        >
          <NameInput autoFocus list={suggestions} value={field} onChange={(event) => setField(event.target.value)} />
          <datalist id={suggestions}>
            {[...new Set(traits.data?.items.map((trait) => trait.field))].map((name) => (
              <option key={name} value={name} />
            ))}
          </datalist>
        </Field>
      )}
      {problem && problem.field !== "field" && <Callout tone="danger">{problem.message}</Callout>}
      {parts && <Parts preview={parts} isStale={isStale} />}
      {isAsked && !parts && !problem && <SkeletonRows />}
    </FormDialog>
  );
}
