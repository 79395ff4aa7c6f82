import { unstable_isUnrecognizedActionError, unstable_rethrow } from "next/navigation";
import { useState, useTransition } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/support/action-result";
import { UNREACHABLE } from "./api";
import { beginWrite, goToSignIn } from "./session";

interface ActionOptions<Input, Data> {
  /** The text of a toast. */
  success?: string | ((data: Data, input: Input) => string);
  onSuccess?(data: Data, input: Input): void;
  /** Fields whose errors the form shows itself, through `fieldError`. Any other error is a toast. */
  fields?: readonly string[];
  /** The form shows every error itself, through `error`. */
  showsErrors?: boolean;
}

interface Action<Input, Data> {
  run(input: Input): Promise<ActionResult<Data>>;
  pending: boolean;
  error: string | undefined;
  fieldError(field: string): string | undefined;
  reset(): void;
}

const isWithin = (field: string, path = ""): boolean => path === field || path.startsWith(`${field}.`);

function unanswered(error: unknown): ActionResult<never> {
  unstable_rethrow(error);
  if (error instanceof TypeError) return { ok: false, error: UNREACHABLE };
  if (unstable_isUnrecognizedActionError(error))
    return { ok: false, error: "Nixie was upgraded. Reload the page and try again." };
  return { ok: false, error: "Nixie did not accept that request. It may be too large. Nixie's log has the cause." };
}

export function useAction<Input, Data>(
  action: (input: Input) => Promise<ActionResult<Data>>,
  { success, onSuccess, fields = [], showsErrors }: ActionOptions<Input, Data> = {},
): Action<Input, Data> {
  const [pending, startTransition] = useTransition();
  const [failure, setFailure] = useState<{ error: string; field?: string }>();

  function report(result: ActionResult<Data>, input: Input): void {
    setFailure(result.ok || result.status === 401 ? undefined : result);
    if (result.ok) {
      if (success) toast.success(typeof success === "string" ? success : success(result.data, input));
      onSuccess?.(result.data, input);
    } else if (result.status === 401) void goToSignIn();
    else if (!showsErrors && !fields.some((field) => isWithin(field, result.field)))
      toast.error(result.error, { description: result.field && `Field: ${result.field}` });
  }

  return {
    run: (input) =>
      new Promise((resolve) =>
        startTransition(async () => {
          const endWrite = beginWrite();
          let result: ActionResult<Data> | undefined;
          try {
            result = await action(input).catch(unanswered);
          } finally {
            endWrite(result?.ok ? 200 : result?.status);
          }
          report(result, input);
          resolve(result);
        }),
      ),
    pending,
    error: failure?.error,
    fieldError: (field) => (isWithin(field, failure?.field) ? failure?.error : undefined),
    reset: () => setFailure(undefined),
  };
}
