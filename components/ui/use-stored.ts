import { useEffect, useState } from "react";

/** State that this browser remembers. Where storage is blocked or full, it lasts as long as the page. */
export function useStored<Value>(key: string, initial: Value): [Value, (value: Value) => void] {
  const [stored, setStored] = useState<Value>();
  useEffect(() => {
    try {
      setStored(JSON.parse(localStorage.getItem(key) ?? "null"));
    } catch {
      setStored(undefined);
    }
  }, [key]);

  function store(value: Value): void {
    setStored(value);
    try {
      localStorage.setItem(key, JSON.stringify(value));
    } catch {
      // It is still held above.
    }
  }
  return [stored ?? initial, store];
}
