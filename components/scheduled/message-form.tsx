"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { Button, ButtonLink } from "@/components/ui/button";
import { FormLayout } from "@/components/ui/form-layout";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { useTimeZone } from "@/components/ui/time-zone";
import { useAction } from "@/components/ui/use-action";
import type { Receipt } from "@/lib/schedule/create";
import { DestinationFields } from "./destination-fields";
import { formOf, useValues } from "./form-values";
import { MessageFields } from "./message-fields";
import { blankMessage, destinationOf, type MessageValues, requestOf } from "./message-values";
import { ReachPanel } from "./reach-panel";
import { receiptText } from "./receipt";
import { DuePanel, WhenPanel } from "./when-fields";

const send = (values: MessageValues) => post<Receipt>("/api/v1/scheduled", () => requestOf(values));

export function MessageForm(): ReactNode {
  const router = useRouter();
  const timeZone = useTimeZone();
  const [values, setValues] = useValues(() => blankMessage(timeZone));
  const schedule = useAction(send, {
    success: (receipt) => receiptText(receipt, timeZone),
    onSuccess: () => router.push("/scheduled"),
  });
  const form = formOf(values, setValues, schedule);

  return (
    <FormLayout
      pending={schedule.pending}
      onSubmit={() => schedule.run(values)}
      buttons={
        <>
          <Button type="submit" variant="primary" pending={schedule.pending}>
            Schedule
          </Button>
          <ButtonLink href="/scheduled">Cancel</ButtonLink>
        </>
      }
      preview={
        <>
          <DuePanel values={values} />
          <ReachPanel read={() => destinationOf(values)} />
        </>
      }
    >
      <Panel title="Destination">
        <DestinationFields form={form} />
      </Panel>
      <WhenPanel form={form} />
      <MessageFields form={form} />
    </FormLayout>
  );
}
