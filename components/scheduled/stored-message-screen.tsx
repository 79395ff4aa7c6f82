import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";
import type { EditableScheduled } from "@/lib/schedule/edit";
import { InBrowser } from "./in-browser";
import { StoredMessageForm } from "./stored-message-form";

const TEXTS = {
  edit: {
    title: "Edit a waiting message",
    description: "It keeps waiting while you edit. Nixie keeps the original, and sends the latest version.",
    refusal: "This message cannot be edited",
  },
  duplicate: {
    title: "Duplicate a message",
    description: "The copy gets a new message id. Its other properties are the original's.",
    refusal: "This message cannot be duplicated",
  },
};

interface Props {
  id: string;
  purpose: keyof typeof TEXTS;
  /** The message, or else why it cannot be opened. */
  opened: EditableScheduled | string;
}

export function StoredMessageScreen({ id, purpose, opened }: Props): ReactNode {
  const { title, description, refusal } = TEXTS[purpose];
  const back = { href: `/messages/${id}`, label: `Message ${id}` };
  const obstacle = typeof opened === "string" ? opened : purpose === "edit" ? opened.locked : null;
  return (
    <Page width="medium">
      <PageHeader title={title} description={description} back={back} />
      {typeof opened === "string" || obstacle ? (
        <EmptyState title={refusal} action={<ButtonLink href={back.href}>Back to the message</ButtonLink>}>
          {obstacle}
        </EmptyState>
      ) : (
        <InBrowser>
          <StoredMessageForm key={`${id} ${opened.version}`} id={id} purpose={purpose} editable={opened} />
        </InBrowser>
      )}
    </Page>
  );
}
