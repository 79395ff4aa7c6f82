"use client";

import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";
import type { Editable } from "@/lib/jobs/edit";
import { EditForm } from "./edit-form";

/** `opened` is the message, or else why it cannot be edited. */
export function EditScreen({ id, opened }: { id: string; opened: Editable | string }): ReactNode {
  const back = { href: `/messages/${id}`, label: `Message ${id}` };
  const sendable = typeof opened !== "string" && opened.state === "failed";
  return (
    <Page>
      <PageHeader
        title="Edit and send"
        description="Nixie sends an edited copy, and keeps the original as it is."
        back={back}
      />
      {!sendable ? (
        <EmptyState
          title="This message cannot be edited"
          action={<ButtonLink href={back.href}>Back to the message</ButtonLink>}
        >
          {typeof opened === "string"
            ? opened
            : `Only a failed message can be edited, and this one is ${opened.state}.`}
        </EmptyState>
      ) : (
        <EditForm key={`${id} ${opened.attempt}`} id={id} editable={opened} />
      )}
    </Page>
  );
}
