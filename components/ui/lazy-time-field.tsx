"use client";

import dynamic from "next/dynamic";

/** For dialogs and popovers, so that the page behind them loads the parser and the list of cities only when one opens. */
export const LazyTimeField = dynamic(() => import("./time-field").then(({ TimeField }) => TimeField), {
  ssr: false,
  loading: () => <div aria-hidden className="h-15 animate-pulse rounded-md bg-sunken" />,
});
