import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { toProblem } from "@/app/_guard/failure";
import { requirePage } from "@/app/_guard/page";
import { EditScreen } from "@/components/edit/edit-screen";
import { readEditable } from "@/lib/jobs/edit";
import { idSchema } from "@/lib/support/schemas";

export const metadata: Metadata = { title: "Edit and send" };

export default async function EditPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const actor = await requirePage("edit");
  const { id } = await params;
  if (!idSchema.safeParse(id).success) notFound();
  const opened = await readEditable(actor, id).catch((error) => {
    const { status, message } = toProblem(error);
    return status === 404 ? notFound() : message;
  });
  return <EditScreen id={id} opened={opened} />;
}
