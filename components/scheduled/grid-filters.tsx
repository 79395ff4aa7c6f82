"use client";

import { KeyRound } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { useView } from "@/components/grid/use-view";
import { fetchApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput, Select } from "@/components/ui/input";
import { errorText } from "@/lib/support/errors";
import { useExchanges } from "./use-exchanges";

// No exchange can have this name.
const DEFAULT = "amq.default";

export function ExchangeFilter(): ReactNode {
  const { view, change } = useView();
  const names = new Set([
    ...useExchanges(view.broker).map(({ name }) => name),
    ...(view.exchange ? [view.exchange] : []),
  ]);
  return (
    <Select
      aria-label="Exchange"
      className="w-40"
      value={view.without === "exchange" ? DEFAULT : (view.exchange ?? "")}
      onChange={({ target: { value } }) =>
        change(value === DEFAULT ? { exchange: null, without: "exchange" } : { exchange: value || null, without: null })
      }
    >
      <option value="">All exchanges</option>
      <option value={DEFAULT}>Straight to a queue</option>
      {[...names].map((name) => (
        <option key={name}>{name}</option>
      ))}
    </Select>
  );
}

export function FindByKey(): ReactNode {
  const router = useRouter();
  const [open, setOpen] = useState(false);
  const [error, setError] = useState<string>();
  function find(form: FormData): void {
    fetchApi<{ id: string }>(`/api/v1/scheduled/keys/${encodeURIComponent(String(form.get("key")))}`).then(
      ({ id }) => router.push(`/messages/${id}`),
      (problem) => setError(errorText(problem)),
    );
  }
  return (
    <>
      <Button icon={KeyRound} onClick={() => setOpen(true)}>
        Find by key
      </Button>
      <FormDialog
        open={open}
        onClose={() => setOpen(false)}
        title="Find by key"
        onSubmit={find}
        submitLabel="Open"
        isDisposable
      >
        <Field label="Key" hint="The key that the message was scheduled with." error={error}>
          <NameInput name="key" required onChange={() => setError(undefined)} />
        </Field>
      </FormDialog>
    </>
  );
}
