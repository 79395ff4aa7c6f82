"use client";

import { usePathname, useRouter, useSearchParams } from "next/navigation";
import { createContext, type ReactNode, use, useEffect, useRef, useState } from "react";
import { DiscardDialog } from "@/components/ui/dialog";
import { hasUnsavedChanges } from "@/components/ui/unsaved";

type Leave = () => void;

const AskContext = createContext<(leave: Leave) => void>((leave) => leave());

/** For a button that leaves the page: it runs `leave` at once, or after asking if a form has unsaved changes. */
export const useAskToLeave = (): ((leave: Leave) => void) => use(AskContext);

// Chromium calls the window's listeners in the order in which they were added, capturing or not. This one is added
// when the module loads, so that it comes before the router's.
let guardHistory: ((event: PopStateEvent) => void) | undefined;
if (typeof window !== "undefined") window.addEventListener("popstate", (event) => guardHistory?.(event), true);

const pageOf = ({ pathname, search }: { pathname: string; search: string }): string => pathname + search;

/** The console's page that a click would open in this tab. The browser itself asks before any other address. */
function destinationOf(click: MouseEvent): string | undefined {
  const link = click.target instanceof Element ? click.target.closest<HTMLAnchorElement>("a[href]") : null;
  if (!link || link.target || click.metaKey || click.ctrlKey || click.shiftKey || click.altKey) return undefined;
  if (link.origin !== location.origin || link.pathname.startsWith("/api/")) return undefined;
  return pageOf(link) === pageOf(location) ? undefined : pageOf(link) + link.hash;
}

/** Asks before a link, Back, Forward, a reload or closing the tab throws away unsaved changes. */
export function LeaveGuard({ children }: { children: ReactNode }): ReactNode {
  const router = useRouter();
  const address = `${usePathname()}?${useSearchParams()}`;
  const [question, setQuestion] = useState<{ leave: Leave }>();
  const mayGoBack = useRef(false);

  // It runs again at each address, to note that entry of the history.
  useEffect(() => {
    const here = { page: pageOf(location), state: history.state };
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };

    function onClick(click: MouseEvent): void {
      const destination = destinationOf(click);
      if (!destination || !hasUnsavedChanges()) return;
      click.preventDefault();
      setQuestion({ leave: () => router.push(destination) });
    }

    function goBack(): void {
      mayGoBack.current = true;
      history.back();
    }

    // A step through the history cannot be refused. So it is kept from the router, and this page is pushed on top of
    // the one that was wanted, which is then one step back however far away it was.
    function onPopState(event: PopStateEvent): void {
      const wasAgreed = mayGoBack.current;
      mayGoBack.current = false;
      if (wasAgreed || pageOf(location) === here.page || !hasUnsavedChanges()) return;
      event.stopImmediatePropagation();
      history.pushState(here.state, "", here.page);
      setQuestion({ leave: goBack });
    }

    window.addEventListener("click", onClick, options);
    guardHistory = onPopState;
    window.addEventListener("beforeunload", (event) => hasUnsavedChanges() && event.preventDefault(), options);
    return () => {
      guardHistory = undefined;
      listening.abort();
    };
  }, [address, router]);

  return (
    <AskContext value={(leave) => (hasUnsavedChanges() ? setQuestion({ leave }) : leave())}>
      {children}
      {question && (
        <DiscardDialog
          onKeep={() => setQuestion(undefined)}
          onDiscard={() => {
            setQuestion(undefined);
            question.leave();
          }}
        />
      )}
    </AskContext>
  );
}
