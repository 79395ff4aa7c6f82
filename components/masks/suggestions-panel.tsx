"use client";

import { ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import useSWR from "swr";
import { addMasksAction } from "@/app/(console)/settings/masks/actions";
import { fetchApi, READ_OPTIONS } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import type { Suggestion, Suggestions } from "@/lib/mask-settings/suggestions";
import type { Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { SIGNS } from "./wording";

const ROUTE = "/api/v1/masks/suggestions";

function SuggestionRow({ field, sign, messages, example }: Suggestion): ReactNode {
  const { run, pending } = useAction(addMasksAction, { success: "Mask added" });
  return (
    <Tr>
      <Td className="wrap-anywhere py-2">
        <div className="font-mono text-xs">{field}</div>
        <div className="text-muted text-xs">{SIGNS[sign]}</div>
      </Td>
      <Td className="whitespace-nowrap max-sm:hidden">
        <Link href={`/messages/${example}`} className="link" title="Open one of them">
          {formatCount(messages, "message")}
        </Link>
      </Td>
      <Td className="text-right">
        <Button size="sm" aria-label={`Mask ${field}`} pending={pending} onClick={() => run({ fields: [field] })}>
          Mask
        </Button>
      </Td>
    </Tr>
  );
}

function SuggestionList({ items, checked }: Suggestions): ReactNode {
  if (items.length === 0) {
    return (
      <EmptyState icon={ShieldCheck} title="Nothing to suggest">
        {checked === 0
          ? "No messages are stored yet."
          : "No other field looks like a password, a token or a card number. Names and addresses are not recognised."}
      </EmptyState>
    );
  }
  return (
    <Table label="Suggestions">
      <TableHead>
        <Th>Field</Th>
        <Th className="max-sm:hidden">Found in</Th>
        <ActionsTh />
      </TableHead>
      <tbody>
        {items.map((item) => (
          <SuggestionRow key={item.field} {...item} />
        ))}
      </tbody>
    </Table>
  );
}

/** The suggestions are read again whenever `fields`, the masks, have changed. */
export function SuggestionsPanel({ fields }: { fields: string[] }): ReactNode {
  const { data, error } = useSWR<Suggestions, Problem>([ROUTE, fields], () => fetchApi<Suggestions>(ROUTE), {
    ...READ_OPTIONS,
    revalidateOnFocus: false,
  });
  const source = data?.checked ? `From ${formatCount(data.checked, "stored message")}` : "From the stored messages";
  return (
    <Panel flush title="Suggestions" description={`${source}: the latest ones, and one of each cause.`}>
      {error ? (
        <ErrorState>{error.message}</ErrorState>
      ) : data ? (
        <SuggestionList {...data} items={data.items.filter(({ field }) => !fields.includes(field))} />
      ) : (
        <SkeletonRows />
      )}
    </Panel>
  );
}
