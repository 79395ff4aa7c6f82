import { type ReactNode, useState } from "react";
import { formatNumber } from "@/lib/support/format";
import { Button } from "./button";

const FIRST_SHOWN = 20;
const MORE_SHOWN = 200;

/** The first of a list that may run to thousands, and a button for more. */
export function useFirst<T>(items: T[], first = FIRST_SHOWN): [T[], ReactNode] {
  const [count, setCount] = useState(first);
  const more = items.length > count && (
    <div className="border-t px-2 py-1">
      <Button variant="ghost" size="sm" onClick={() => setCount(count + MORE_SHOWN)}>
        Show more ({formatNumber(items.length - count)} left)
      </Button>
    </div>
  );
  return [items.slice(0, count), more];
}
