// The forms that hold unsaved changes. Whatever would take one off the screen asks here first.
import { type ComponentProps, useEffect, useEffectEvent, useRef } from "react";

const forms = new Set<() => boolean>();

export const hasUnsavedChanges = (): boolean => [...forms].some((isChanged) => isChanged());

/** For a full page load that the user has agreed to, which the browser would otherwise ask about again. */
export const forgetUnsavedChanges = (): void => forms.clear();

/** Guards a form for as long as it is on the screen. `isChanged` is called when someone tries to leave. */
export function useUnsaved(isChanged: () => boolean): void {
  const read = useEffectEvent(isChanged);
  useEffect(() => {
    const form = (): boolean => read();
    forms.add(form);
    return () => void forms.delete(form);
  }, []);
}

/** Guards a form whose values are plain data in React's state. */
export function useUnsavedValues(values: unknown): void {
  const initial = useRef(values);
  useUnsaved(() => JSON.stringify(values) !== JSON.stringify(initial.current));
}

function contentOf(form: HTMLFormElement | null): string {
  const controls = form?.querySelectorAll<HTMLInputElement>("input:not([type=hidden]), select, textarea") ?? [];
  return [...controls].map(({ value, checked }) => `${checked} ${value}\0`).join("");
}

interface UnsavedFields {
  /** Props for the `form` element. */
  watch: Pick<ComponentProps<"form">, "ref" | "onChangeCapture">;
  isChanged(): boolean;
  markSaved(): void;
}

/** Guards a form by what its controls hold, so it needs to know nothing about them. */
export function useUnsavedFields(isGuarded = true): UnsavedFields {
  const state = useRef({ form: null as HTMLFormElement | null, saved: "", isTouched: false }).current;
  const markSaved = (): void => void Object.assign(state, { saved: contentOf(state.form), isTouched: false });
  // A new function at each render would be called again, and take what was typed for saved.
  const ref = useRef((form: HTMLFormElement | null): void => {
    state.form = form;
    markSaved();
  }).current;

  function isChanged(): boolean {
    // Controls that load late differ from the first reading too, but nobody typed in those.
    if (!isGuarded || !state.isTouched) return false;
    const content = contentOf(state.form);
    return content !== "" && content !== state.saved;
  }

  useUnsaved(isChanged);
  const onChangeCapture = (): void => {
    state.isTouched = true;
  };
  return { watch: { ref, onChangeCapture }, isChanged, markSaved };
}
