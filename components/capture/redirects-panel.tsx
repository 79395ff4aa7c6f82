"use client";

import { ArrowRight, X } from "lucide-react";
import { type FormEvent, type ReactNode, useState } from "react";
import { addRedirectAction, removeRedirectAction } from "@/app/(console)/settings/capture/actions";
import { useCan } from "@/components/shell/actor";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { BrokerPicker } from "@/components/topology/broker";
import { useApi } from "@/components/ui/api";
import { Button, IconButton } from "@/components/ui/button";
import { Name } from "@/components/ui/code";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { ErrorState } from "@/components/ui/states";
import { useUnsavedFields } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import type { Redirect } from "@/lib/records/redirects";

export function RedirectsPanel(): ReactNode {
  const [chosenBroker, setBroker] = useState<string>();
  const showBroker = useHasManyBrokers();
  const mayEdit = useCan("edit");
  const { data, error, mutate } = useApi<{ items: (Redirect & { actor: string })[] }>("/api/v1/redirects");
  const { watch } = useUnsavedFields();
  const add = useAction(addRedirectAction, { onSuccess: () => void mutate() });
  const remove = useAction(removeRedirectAction, { onSuccess: () => void mutate() });

  async function submit(event: FormEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget;
    const text = (name: string): string => String(new FormData(form).get(name)).trim();
    const { ok } = await add.run({ broker: chosenBroker, fromQueue: text("from"), toQueue: text("to") });
    if (ok) form.reset();
  }

  return (
    <Panel
      flush
      title="Standing redirects"
      description="Add one when a queue has been renamed. Requeues and retries of its messages then go to the new queue."
    >
      {error && <ErrorState>{error.message}</ErrorState>}
      <ul>
        {data?.items.map(({ broker, fromQueue, toQueue, actor }) => (
          <li
            key={`${broker} ${fromQueue}`}
            className="wrap-anywhere flex min-h-9 items-center gap-2 border-b pr-3 pl-4"
          >
            <Name value={fromQueue} />
            <ArrowRight aria-label="goes to" className="size-3.5 shrink-0 text-faint" />
            <Name value={toQueue} />
            <span className="flex-1 text-right text-faint text-xs">
              {showBroker && `on ${broker}, `}set by {actor}
            </span>
            {mayEdit && (
              <IconButton
                size="sm"
                icon={X}
                label={`Remove the redirect of ${fromQueue}`}
                onClick={() => remove.run({ broker, fromQueue })}
              />
            )}
          </li>
        ))}
      </ul>
      {mayEdit && (
        <form {...watch} className="flex flex-wrap items-end gap-2 p-4" onSubmit={submit}>
          <Field label="Old queue" className="max-w-xs flex-1 basis-36">
            <NameInput name="from" required />
          </Field>
          <Field label="New queue" className="max-w-xs flex-1 basis-36">
            <NameInput name="to" required />
          </Field>
          <BrokerPicker value={chosenBroker} onChange={setBroker} />
          <Button type="submit" pending={add.pending}>
            Add redirect
          </Button>
        </form>
      )}
    </Panel>
  );
}
