"use client";

import clsx from "clsx";
import { Check, type LucideIcon } from "lucide-react";
import { DropdownMenu as Radix } from "radix-ui";
import type { ReactNode } from "react";
import { Link } from "./link";

const ITEM =
  "flex h-7.5 cursor-pointer select-none items-center gap-2 whitespace-nowrap rounded-md px-2 outline-none data-disabled:cursor-default data-highlighted:bg-hover data-disabled:opacity-50 [&_svg]:size-3.5 [&_svg]:shrink-0";

interface MenuProps extends Pick<Radix.DropdownMenuContentProps, "align" | "side" | "children"> {
  /** One button. */
  trigger: ReactNode;
}

export function Menu({ trigger, align = "end", ...content }: MenuProps): ReactNode {
  return (
    <Radix.Root modal={false}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          align={align}
          sideOffset={4}
          collisionPadding={8}
          className="floating max-h-(--radix-popper-available-height) min-w-48 overflow-y-auto p-1"
          {...content}
        />
      </Radix.Portal>
    </Radix.Root>
  );
}

interface MenuItemProps extends Pick<Radix.DropdownMenuItemProps, "onSelect" | "disabled" | "children"> {
  icon?: LucideIcon;
  danger?: boolean;
  href?: string;
}

export function MenuItem({ icon: Icon, danger, href, children, ...item }: MenuItemProps): ReactNode {
  const content = (
    <>
      {Icon && <Icon className={clsx(!danger && "text-faint")} />}
      {children}
    </>
  );
  return (
    <Radix.Item asChild className={clsx(ITEM, danger && "text-danger")} {...item}>
      {href ? <Link href={href}>{content}</Link> : <div>{content}</div>}
    </Radix.Item>
  );
}

const Tick = (): ReactNode => (
  <Radix.ItemIndicator className="ml-auto pl-3 text-accent">
    <Check />
  </Radix.ItemIndicator>
);

/** Stays open when ticked, so that several can be changed at once. */
export function MenuCheckboxItem({ children, ...item }: Radix.DropdownMenuCheckboxItemProps): ReactNode {
  return (
    <Radix.CheckboxItem className={ITEM} onSelect={(event) => event.preventDefault()} {...item}>
      {children}
      <Tick />
    </Radix.CheckboxItem>
  );
}

interface MenuChoiceProps<Value extends string> {
  value: Value;
  onChange(value: Value): void;
  options: readonly { value: Value; label: string; icon?: LucideIcon }[];
}

export function MenuChoice<Value extends string>({ value, onChange, options }: MenuChoiceProps<Value>): ReactNode {
  return (
    <Radix.RadioGroup value={value} onValueChange={(chosen) => onChange(chosen as Value)}>
      {options.map(({ value, label, icon: Icon }) => (
        <Radix.RadioItem key={value} value={value} className={ITEM}>
          {Icon && <Icon className="text-faint" />}
          {label}
          <Tick />
        </Radix.RadioItem>
      ))}
    </Radix.RadioGroup>
  );
}

export function MenuLabel({ children }: { children: ReactNode }): ReactNode {
  return <Radix.Label className="px-2 py-1 text-faint text-xs">{children}</Radix.Label>;
}

export function MenuSeparator(): ReactNode {
  return <Radix.Separator className="-mx-1 my-1 border-t" />;
}
