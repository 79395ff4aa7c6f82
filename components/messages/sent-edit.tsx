import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Changes } from "@/components/edit/changes";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { ButtonLink } from "@/components/ui/button";
import { Dialog, DialogCancel } from "@/components/ui/dialog";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import type { Difference } from "@/lib/codec/difference";

function SentChanges({ route }: { route: string }): ReactNode {
  const { data, error } = useApi<Difference>(`${route}/difference`, { revalidateOnFocus: false });
  if (data) return <Changes {...data} />;
  return error ? <ErrorState>{error.message}</ErrorState> : <SkeletonRows />;
}

interface EditProps {
  /** What the difference's route begins with. */
  route: string;
  bodyUrl: string;
  description: string;
}

/** Opens what an edit changed. The history's column is too narrow for a body. */
function ShownEdit({ route, bodyUrl, description }: EditProps): ReactNode {
  const [open, setOpen] = useState(false);
  const [mayRead, mayDownload] = [useCan("bodies"), useCan("download")];
  if (!mayRead) return null;
  return (
    <>
      <button type="button" className="link" onClick={() => setOpen(true)}>
        Show what was changed
      </button>
      <Dialog
        open={open}
        onClose={() => setOpen(false)}
        size="lg"
        title="What the edit changed"
        description={description}
        footer={
          <>
            {mayDownload && (
              <ButtonLink icon={Download} href={bodyUrl}>
                Download the edited body
              </ButtonLink>
            )}
            <DialogCancel>Done</DialogCancel>
          </>
        }
      >
        <SentChanges route={route} />
      </Dialog>
    </>
  );
}

export function SentEdit({ id, send }: { id: string; send: number }): ReactNode {
  const route = `/api/v1/messages/${id}/sends/${send}`;
  return (
    <ShownEdit
      route={route}
      bodyUrl={`${route}/body`}
      description="The edited copy is compared with the message as a plain requeue would have sent it."
    />
  );
}

export function EditedVersion({ id, version }: { id: string; version: number }): ReactNode {
  return (
    <ShownEdit
      route={`/api/v1/scheduled/${id}/versions/${version}`}
      bodyUrl={`/api/v1/messages/${id}/body?attempt=${version}`}
      description={`Version ${version} is compared with the version before it.`}
    />
  );
}
