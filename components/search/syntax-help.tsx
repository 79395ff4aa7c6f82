"use client";

import { CircleHelp } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { Popover } from "@/components/ui/popover";

const EXAMPLES: [example: string, meaning: string][] = [
  ['ORD-1042 "timed out"', "Text anywhere in the message"],
  ["body.order.id:1042", "A field's whole value; * matches anything"],
  ["body.items[0].sku:A-*", "One item of an array"],
  ["body.total:>100", "A number or a time, with >, >=, < or <="],
  ["header.tenant:acme", "A header's whole value"],
  ["correlation:c-77", "A property, such as appId or priority"],
  ["has:body.coupon", "Messages that have this field"],
  ["has:body.total:string", "A field of one type"],
  ['has:body.currency:"eur"', "Exactly this value, case included"],
  ["queue:orders key:order.*", "The origin queue or the routing key"],
  ["error:timeout type:Order", "Part of the error or of the message type"],
  ["after:2h before:2027-01-31", "An age, or a time in UTC"],
  ["-body.country:GR -text:test", "Leaves out a field's value, or a word"],
  ["key:a OR key:b", "One field or the other"],
  ["-(queue:a reason:expired)", "Parentheses group fields"],
];

export function SyntaxHelp(): ReactNode {
  return (
    <Popover
      label="How to search"
      align="end"
      className="w-lg"
      trigger={
        <button
          type="button"
          className="flex h-6 items-center gap-1 rounded-sm px-1.5 text-muted text-xs hover:bg-hover hover:text-fg"
        >
          <CircleHelp className="size-3.5" />
          Syntax
        </button>
      }
    >
      <p className="font-medium">Every term must match</p>
      <dl className="mt-2 grid gap-x-5 text-xs sm:grid-cols-[auto_1fr] sm:gap-y-1.5">
        {EXAMPLES.map(([example, meaning]) => (
          <Fragment key={example}>
            <dt className="font-mono">{example}</dt>
            <dd className="text-muted max-sm:mb-1.5">{meaning}</dd>
          </Fragment>
        ))}
      </dl>
      <p className="mt-2.5 border-t pt-2.5 text-muted text-xs">
        A minus, OR and parentheses work only with fields. Beside plain words they are searched as text.
      </p>
    </Popover>
  );
}
