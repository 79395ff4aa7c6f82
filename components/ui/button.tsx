import clsx from "clsx";
import { LoaderCircle, type LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { Link } from "./link";
import { Tooltip } from "./tooltip";

const VARIANTS = {
  primary: "bg-accent-solid text-white shadow-xs hover:brightness-95",
  secondary: "border border-line-strong bg-surface text-fg shadow-xs hover:bg-hover",
  ghost: "text-muted hover:bg-hover hover:text-fg",
  danger: "bg-danger-solid text-white shadow-xs hover:brightness-95",
};
const SIZES = { sm: "h-7 gap-1.5 px-2 text-xs", md: "h-8 gap-1.5 px-3 text-sm", lg: "h-9 gap-2 px-4 text-sm" };
const SQUARE_SIZES = { sm: "size-6", md: "size-8", lg: "size-9" };
const BASE =
  "inline-flex shrink-0 select-none items-center justify-center whitespace-nowrap rounded-md font-medium disabled:opacity-50 aria-busy:cursor-progress [&_svg]:size-3.5 [&_svg]:shrink-0";

interface Look {
  variant?: keyof typeof VARIANTS;
  size?: keyof typeof SIZES;
  icon?: LucideIcon;
}

type ButtonProps = Look & ComponentProps<"button"> & { pending?: boolean };

const Spinner = (): ReactNode => <LoaderCircle className="motion-safe:animate-spin" />;

/** A pending button ignores clicks but is not disabled, which would drop the keyboard's focus. */
function whilePending(pending: boolean | undefined): ComponentProps<"button"> {
  return pending ? { type: "button", onClick: undefined, "aria-busy": true, "aria-disabled": true } : {};
}

export function Button(props: ButtonProps): ReactNode {
  const { variant = "secondary", size = "md", icon: Icon, pending, className, children, ...rest } = props;
  const classes = clsx(BASE, VARIANTS[variant], SIZES[size], className);
  return (
    <button type="button" className={classes} {...rest} {...whilePending(pending)}>
      {pending ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function ButtonLink(props: Look & ComponentProps<"a"> & { href: string }): ReactNode {
  const { variant = "secondary", size = "md", icon: Icon, className, children, ...rest } = props;
  return (
    <Link className={clsx(BASE, VARIANTS[variant], SIZES[size], className)} {...rest}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}

export function IconButton(props: Omit<ButtonProps, "children"> & { icon: LucideIcon; label: string }): ReactNode {
  const { variant = "ghost", size = "md", icon: Icon, label, pending, className, ...rest } = props;
  const classes = clsx(BASE, VARIANTS[variant], SQUARE_SIZES[size], className);
  return (
    <Tooltip content={label}>
      <button type="button" aria-label={label} className={classes} {...rest} {...whilePending(pending)}>
        {pending ? <Spinner /> : <Icon />}
      </button>
    </Tooltip>
  );
}
