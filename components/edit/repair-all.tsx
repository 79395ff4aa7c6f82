import type { ReactNode } from "react";
import { toast } from "sonner";
import { useJobs } from "@/components/jobs/use-jobs";
import { REPAIR_TEXT } from "@/components/jobs/wording";
import { Button } from "@/components/ui/button";
import type { EditableMessage } from "@/lib/codec/edit";
import { spellKey } from "@/lib/repair/field";
import { patchBetween } from "@/lib/repair/from-edit";
import { type Change, MOST_CHANGES, type Patch } from "@/lib/repair/schema";
import { isJson } from "@/lib/support/json";
import { type HeaderRow, isChanged } from "./header-rows";

/** Undefined where the patch would give the header another type or value than the editor does. */
function headerChange({ name, type, value, removed, original }: HeaderRow): Change | undefined {
  const field = `header${spellKey(name)}`;
  if (removed) return { op: "remove", field };
  const json = type === "string" ? JSON.stringify(value) : type === "void" ? "null" : value.trim();
  const followsFromJson = ["string", "boolean", "void", "int32", "table", "array"].includes(type);
  if (type === "bytes" || !isJson(json) || !(followsFromJson || type === original?.type)) return undefined;
  return { op: "set", field, json, ifValue: original ? (original.locked ? undefined : original.value) : null };
}

interface Props {
  cause: string;
  body: EditableMessage["body"];
  text: string;
  rows: HeaderRow[];
}

/** The edit as a patch, or else why it cannot be one. */
function patchOf({ body, text, rows }: Props): Patch | string {
  let inBody: Patch | undefined = [];
  if (body.editable && text !== body.text) {
    if (!body.json || !isJson(text))
      return "Nixie can repeat a change on other messages only if it is to a header or to a valid JSON body.";
    inBody = patchBetween(body.text, text);
  }
  if (!inBody) return "This edit replaces the whole body. Change single fields to do the same to other messages.";
  const changed = rows.filter(isChanged);
  const odd = changed.find((row) => !headerChange(row));
  if (odd) return `A repair cannot set the header "${odd.name}" to this ${odd.type} value.`;
  const patch = [...inBody, ...changed.flatMap((row) => headerChange(row) ?? [])];
  if (patch.length === 0) return "Change a value first. A change of spacing alone is not repeated on other messages.";
  return patch.length > MOST_CHANGES
    ? `A repair can make at most ${MOST_CHANGES} changes, and this edit has more.`
    : patch;
}

/** Offers the edit as a repair of every failed message with the same cause. */
export function RepairAll(props: Props): ReactNode {
  const jobs = useJobs(() => {});
  if (!jobs.mayRepair) return null;

  function open(): void {
    const patch = patchOf(props);
    if (typeof patch === "string") toast.warning(patch);
    else jobs.repair({ filter: { cause: props.cause } }, { button: "all", patch });
  }

  return (
    <>
      <Button
        icon={REPAIR_TEXT.icon}
        title="Repair every failed message with this cause"
        pending={jobs.isPending("all")}
        onClick={open}
      >
        Do this to all…
      </Button>
      {jobs.dialog}
    </>
  );
}
