"use client";

import clsx from "clsx";
import { ArrowDown, ArrowUp, ArrowUpToLine, Ellipsis, Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { adjustRuleAction, deleteRuleAction } from "@/app/(console)/rules/actions";
import { useCan } from "@/components/shell/actor";
import { IconButton } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Link } from "@/components/ui/link";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import { Switch } from "@/components/ui/switch";
import { Td, Tr } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import type { Rule } from "@/lib/rules/list";
import { formatNumber } from "@/lib/support/format";
import { StatusBadge, StayedAway } from "./activity";
import { conditionsOf, outcomeOf, waitingHref, waitingText } from "./wording";

interface RowProps {
  rule: Rule;
  position: number;
  last: boolean;
  onChange(): void;
}

function RuleMenu({ rule, position, last, onChange }: RowProps): ReactNode {
  const { id, name } = rule;
  const [deleting, setDeleting] = useState(false);
  const move = useAction(adjustRuleAction, { onSuccess: onChange });
  const remove = useAction(deleteRuleAction, { success: `Deleted ${name}`, onSuccess: onChange });
  return (
    <>
      <Menu trigger={<IconButton icon={Ellipsis} label={`Actions for ${name}`} />}>
        <MenuItem icon={Pencil} href={`/rules/${id}`}>
          Edit
        </MenuItem>
        <MenuItem icon={ArrowUpToLine} disabled={position === 1} onSelect={() => move.run({ id, position: 1 })}>
          Move to top
        </MenuItem>
        <MenuItem icon={ArrowUp} disabled={position === 1} onSelect={() => move.run({ id, position: position - 1 })}>
          Move up
        </MenuItem>
        <MenuItem icon={ArrowDown} disabled={last} onSelect={() => move.run({ id, position: position + 1 })}>
          Move down
        </MenuItem>
        <MenuSeparator />
        <MenuItem danger icon={Trash2} onSelect={() => setDeleting(true)}>
          Delete
        </MenuItem>
      </Menu>
      <ConfirmDialog
        danger
        open={deleting}
        onClose={() => setDeleting(false)}
        title={`Delete “${name}”?`}
        description={
          rule.activity.waiting > 0
            ? `${waitingText(rule)} will not be sent. Those messages become failed and wait for a person.`
            : "It has no waiting retries. Stored messages stay as they are."
        }
        confirmLabel="Delete rule"
        pending={remove.pending}
        onConfirm={() => remove.run({ id })}
      />
    </>
  );
}

export function RuleRow(props: RowProps): ReactNode {
  const { rule, position, onChange } = props;
  const { id, name, activity } = rule;
  const mayChange = useCan("rules");
  const toggle = useAction(adjustRuleAction, { onSuccess: onChange });
  const conditions = conditionsOf(rule.match);
  const outcome = outcomeOf(rule);
  const sends = rule.action === "retry" || rule.action === "redirect";
  return (
    <Tr>
      <Td className="w-0 whitespace-nowrap">
        <span className="mr-2 inline-block w-4 text-faint text-xs tabular-nums max-sm:hidden">{position}</span>
        <Switch
          aria-label={`${name} is on`}
          checked={rule.enabled}
          disabled={!mayChange}
          onCheckedChange={(enabled) => toggle.run({ id, enabled })}
        />
      </Td>
      <Td className="py-2">
        <div className="flex flex-wrap items-center gap-x-2">
          <Link
            href={`/rules/${id}`}
            className={clsx("wrap-anywhere font-medium hover:underline", activity.status === "off" && "text-muted")}
          >
            {name}
          </Link>
          <StatusBadge status={activity.status} />
        </div>
        <div className="flex flex-wrap gap-x-3 text-faint text-xs">
          {conditions.length === 0 && "Every failure, except messages pushed out of a full queue"}
          {conditions.map(({ label, value }) => (
            <span key={label} className="wrap-anywhere line-clamp-2">
              {label} <span className="font-mono text-muted">{value}</span>
            </span>
          ))}
        </div>
        <p className="wrap-anywhere text-muted text-xs md:hidden">
          {outcome.title} {outcome.detail}
        </p>
      </Td>
      <Td className="max-md:hidden">
        <p className="whitespace-nowrap">{outcome.title}</p>
        <p className="max-w-48 truncate text-faint text-xs">{outcome.detail}</p>
      </Td>
      <Td numeric className="text-muted max-xl:hidden">
        {formatNumber(activity.matched)}
      </Td>
      <Td numeric className="text-muted max-sm:hidden">
        {activity.waiting > 0 ? (
          <Link href={waitingHref(rule)} aria-label={waitingText(rule)} className="link">
            {formatNumber(activity.waiting)}
            {activity.moreWaiting && "+"}
          </Link>
        ) : (
          sends && 0
        )}
      </Td>
      <Td numeric className="text-muted max-lg:hidden">
        {rule.action === "retry" && formatNumber(activity.exhausted)}
      </Td>
      <Td className="max-lg:hidden">{sends && <StayedAway sent={activity.sent} stayedAway={activity.stayedAway} />}</Td>
      <Td className="w-0">{mayChange && <RuleMenu {...props} />}</Td>
    </Tr>
  );
}
