"use client";

import { createContext, type ReactNode, use } from "react";
import { can, type Permission } from "@/lib/access/permissions";

interface ShownActor {
  name: string;
  role: string;
  permissions: readonly Permission[];
  /** To some brokers or queues. */
  isLimited: boolean;
}

const ActorContext = createContext<ShownActor>({ name: "", role: "", permissions: [], isLimited: false });

export function ActorProvider({ actor, children }: { actor: ShownActor; children: ReactNode }): ReactNode {
  return <ActorContext value={actor}>{children}</ActorContext>;
}

export const useActor = (): ShownActor => use(ActorContext);

/** Decides what to offer. The server decides what is allowed. */
export const useCan = (permission: Permission): boolean => can(useActor(), permission);
