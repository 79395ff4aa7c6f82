import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/states";
import { NO_FILTER, useView } from "./use-view";

export function NoMatch({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  const { change } = useView();
  return (
    <EmptyState
      icon={SearchX}
      title={title}
      action={<Button onClick={() => change(NO_FILTER)}>Clear the filter</Button>}
    >
      {children}
    </EmptyState>
  );
}
