"use client";

import { Copy, Download, Ellipsis, Pencil, SlidersHorizontal } from "lucide-react";
import type { ReactNode } from "react";
import type { Jobs } from "@/components/jobs/use-jobs";
import { ACTION_TEXT, actionsFor } from "@/components/jobs/wording";
import { useCan } from "@/components/shell/actor";
import { IconButton } from "@/components/ui/button";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { Action } from "@/lib/jobs/schemas";
import type { Item } from "@/lib/records/items";
import { isScheduleState } from "@/lib/records/states";
import { seen } from "./offers";

export function RowActions({ item, jobs }: { item: Item; jobs: Jobs }): ReactNode {
  const [mayDownload, mayEdit, seesBodies] = [useCan("download"), useCan("edit"), useCan("bodies")];
  const mayCopy = useCan("schedule") && seesBodies && isScheduleState(item.state);
  const actions = actionsFor(item.state).filter((action) => jobs.may(action, false));
  const main = actions[0] && !ACTION_TEXT[actions[0]].danger ? actions[0] : undefined;
  const run = (action: Action, alwaysAsk?: boolean): void =>
    jobs.request({ action, seen: [seen(item)] }, { button: item.id, alwaysAsk });
  if (actions.length === 0 && !mayCopy && !(mayDownload && seesBodies)) return null;

  return (
    <div className="flex justify-end gap-0.5">
      {main && (
        <IconButton
          size="sm"
          icon={ACTION_TEXT[main].icon}
          label={ACTION_TEXT[main].label}
          pending={jobs.isPending(item.id)}
          onClick={() => run(main)}
        />
      )}
      <Menu trigger={<IconButton size="sm" icon={Ellipsis} label="More actions" />}>
        {main === "requeue" && (
          <MenuItem icon={SlidersHorizontal} onSelect={() => run(main, true)}>
            Requeue elsewhere…
          </MenuItem>
        )}
        {main === "requeue" && mayEdit && seesBodies && (
          <MenuItem icon={Pencil} href={`/messages/${item.id}/edit`}>
            Edit and send…
          </MenuItem>
        )}
        {item.state === "scheduled" && mayCopy && (
          <MenuItem icon={Pencil} href={`/scheduled/${item.id}/edit`}>
            Edit…
          </MenuItem>
        )}
        {mayCopy && (
          <MenuItem icon={Copy} href={`/scheduled/${item.id}/duplicate`}>
            Duplicate…
          </MenuItem>
        )}
        {mayDownload && seesBodies && (
          <MenuItem icon={Download} href={`/api/v1/messages/${item.id}/body`}>
            Download
          </MenuItem>
        )}
        {actions
          .filter((action) => action !== main)
          .map((action) => (
            <MenuItem
              key={action}
              icon={ACTION_TEXT[action].icon}
              danger={ACTION_TEXT[action].danger}
              onSelect={() => run(action)}
            >
              {ACTION_TEXT[action].label}
            </MenuItem>
          ))}
      </Menu>
    </div>
  );
}
