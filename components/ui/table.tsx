import clsx from "clsx";
import type { ComponentProps, ReactNode } from "react";

/** Scrolls sideways when it does not fit. Put it in a `flush` panel. */
export function Table({ label, className, ...props }: ComponentProps<"table"> & { label: string }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div tabIndex={0} className="relative overflow-x-auto -outline-offset-2">
      <table aria-label={label} className={clsx("w-full text-left", className)} {...props} />
    </div>
  );
}

/** The header row; its children are `Th` cells. */
export function TableHead({ children }: { children: ReactNode }): ReactNode {
  return (
    <thead className="border-b bg-sunken">
      <tr>{children}</tr>
    </thead>
  );
}

export function Tr({ selected, className, ...props }: ComponentProps<"tr"> & { selected?: boolean }): ReactNode {
  return (
    <tr
      className={clsx(
        "border-b last:border-b-0",
        // The mark of the row that the keyboard is on.
        "data-id:scroll-my-24 data-id:focus-within:shadow-[inset_2px_0_var(--color-accent-solid)]",
        selected ? "bg-accent-soft" : "hover:bg-sunken",
        className,
      )}
      {...props}
    />
  );
}

const CELL = "h-8 px-3 first:pl-4 last:pr-4";

export function Th({ numeric, className, ...props }: ComponentProps<"th"> & { numeric?: boolean }): ReactNode {
  const classes = clsx(CELL, "whitespace-nowrap font-medium text-muted text-xs", numeric && "text-right", className);
  return <th scope="col" className={classes} {...props} />;
}

/** Above a column of buttons: named for screen readers only. */
export function ActionsTh(props: ComponentProps<"th">): ReactNode {
  return (
    <Th {...props}>
      <span className="sr-only">Actions</span>
    </Th>
  );
}

export function Td({ numeric, className, ...props }: ComponentProps<"td"> & { numeric?: boolean }): ReactNode {
  return <td className={clsx(CELL, numeric && "text-right tabular-nums", className)} {...props} />;
}
