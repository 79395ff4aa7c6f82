"use client";

import { Dialog as Radix } from "radix-ui";
import { type ReactNode, useEffect, useEffectEvent } from "react";
import { toast } from "sonner";
import { mutate } from "swr";
import { useActor } from "@/components/shell/actor";
import { FrontDoor } from "@/components/shell/front-door";
import { type LastStep, resumeSession, signInAddress, useEndedSession } from "@/components/ui/session";
import { forgetUnsavedChanges } from "@/components/ui/unsaved";
import { CredentialsForm } from "./credentials-form";
import { SessionEnded } from "./session-ended";
import { SingleSignOn, type SingleSignOnProvider } from "./single-sign-on";

const LOOK_EVERY_MS = 3000;

/** Not through `fetchApi`, which would wait for this very sign-in. */
async function readSignedInName(): Promise<string | undefined> {
  const response = await fetch("/api/v1/session").catch(() => undefined);
  return response?.ok ? (await response.json()).name : undefined;
}

function Cover({ lastStep, provider }: { lastStep: LastStep; provider?: SingleSignOnProvider }): ReactNode {
  const { name } = useActor();

  /** False while nobody is signed in. */
  async function carryOn(): Promise<boolean> {
    const signedIn = await readSignedInName();
    if (signedIn === name) {
      resumeSession();
      void mutate(() => true);
    } else if (signedIn !== undefined) {
      // A full load, so that another user gets nothing of what this one saw or typed.
      forgetUnsavedChanges();
      location.replace(location.href);
    }
    return signedIn !== undefined;
  }

  // The user may sign in from another tab, and with single sign-on always does.
  const look = useEffectEvent(() => void (document.hidden || carryOn()));
  useEffect(() => {
    const onFocus = (): void => look();
    const timer = provider && setInterval(onFocus, LOOK_EVERY_MS);
    window.addEventListener("focus", onFocus);
    return () => {
      clearInterval(timer);
      window.removeEventListener("focus", onFocus);
    };
  }, [provider]);

  // The state is the router's own, so the router does not notice the address, and the page beneath stays as it is.
  useEffect(() => {
    const { state } = history;
    const page = location.href;
    history.replaceState(state, "", signInAddress());
    document.body.style.visibility = "hidden";
    toast.dismiss();
    return () => {
      if (location.pathname === "/sign-in") history.replaceState(state, "", page);
      document.body.style.visibility = "";
    };
  }, []);

  // A modal dialog, because only that takes the focus from another that is open beneath.
  return (
    <Radix.Root open>
      <Radix.Portal>
        {/* An open dialog lets nothing scroll but what is inside the latest overlay. */}
        <Radix.Overlay className="visible fixed inset-0 z-50 overflow-y-auto">
          <Radix.Content aria-describedby={undefined} className="outline-none">
            <Radix.Title className="sr-only">Sign in again</Radix.Title>
            <FrontDoor title="Sign in to Nixie">
              <SessionEnded lastStep={lastStep} keepsForm />
              {provider && <SingleSignOn provider={provider} next="/" inNewTab />}
              <CredentialsForm onSignedIn={carryOn} />
            </FrontDoor>
          </Radix.Content>
        </Radix.Overlay>
      </Radix.Portal>
    </Radix.Root>
  );
}

/** The sign-in page, laid over a page with unsaved changes when the session ends. */
export function SignInAgain({ provider }: { provider?: SingleSignOnProvider }): ReactNode {
  const lastStep = useEndedSession();
  return lastStep && <Cover lastStep={lastStep} provider={provider} />;
}
