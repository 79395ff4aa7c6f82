"use client";

import { Tooltip as Radix } from "radix-ui";
import type { ReactNode } from "react";

/** The child must be one element that can take focus. */
export function Tooltip({ content, children }: { content: ReactNode; children: ReactNode }): ReactNode {
  return (
    <Radix.Root>
      <Radix.Trigger
        asChild
        // Focus handed back by a closing menu or dialog should not raise a tooltip under the mouse.
        onFocus={(event) => event.target.matches(":focus-visible") || event.preventDefault()}
      >
        {children}
      </Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          sideOffset={5}
          collisionPadding={8}
          className="z-60 max-w-xs wrap-anywhere rounded-md bg-fg px-2 py-1 text-canvas text-xs"
        >
          {content}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}
