import type { Metadata } from "next";
import type { ReactNode } from "react";
import { foundById } from "@/app/_guard/found";
import { requirePage } from "@/app/_guard/page";
import { EditScreen } from "@/components/edit/edit-screen";
import { readEditable } from "@/lib/jobs/edit";
import { Problem } from "@/lib/support/errors";

export const metadata: Metadata = { title: "Edit and send" };

export default async function EditPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const actor = await requirePage("edit");
  const { id } = await params;
  const opened = await foundById(id, () => readEditable(actor, id)).catch((error) => {
    if (error instanceof Problem && error.status === 413) return error.message;
    throw error;
  });
  return <EditScreen id={id} opened={opened} />;
}
