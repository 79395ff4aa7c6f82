"use client";

import { ArrowRight, X } from "lucide-react";
import type { ReactNode } from "react";
import { addRedirectAction, removeRedirectAction } from "@/app/(console)/settings/capture/actions";
import { Name } from "@/components/grid/columns";
import { useCan } from "@/components/shell/actor";
import { useBroker } from "@/components/topology/broker";
import { useApi } from "@/components/ui/api";
import { Button, IconButton } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { useAction } from "@/components/ui/use-action";
import type { Redirect } from "@/lib/dispatch/redirects";

export function RedirectsPanel({ showBroker }: { showBroker: boolean }): ReactNode {
  const [chosenBroker] = useBroker();
  const mayEdit = useCan("edit");
  const { data, mutate } = useApi<{ items: (Redirect & { actor: string })[] }>("/api/v1/redirects");
  const add = useAction(addRedirectAction, { onSuccess: () => void mutate() });
  const remove = useAction(removeRedirectAction, { onSuccess: () => void mutate() });
  return (
    <Panel
      flush
      title="Standing redirects"
      description="For a queue that was renamed: requeues and retries of its messages go to the new name."
    >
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
        <form
          className="flex flex-wrap items-end gap-2 p-4"
          action={(form) =>
            void add.run({
              broker: chosenBroker,
              fromQueue: String(form.get("from")).trim(),
              toQueue: String(form.get("to")).trim(),
            })
          }
        >
          <Field label="Old queue" className="max-w-xs flex-1 basis-36">
            <Input name="from" required className="font-mono text-xs" />
          </Field>
          <Field label="New queue" className="max-w-xs flex-1 basis-36">
            <Input name="to" required className="font-mono text-xs" />
          </Field>
          <Button type="submit" pending={add.pending}>
            Add redirect
          </Button>
        </form>
      )}
    </Panel>
  );
}
