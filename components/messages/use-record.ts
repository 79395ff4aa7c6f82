import { useState } from "react";
import { useApi } from "@/components/ui/api";
import type { RecordDetail } from "@/lib/records/detail";
import type { Problem } from "@/lib/support/errors";
import { withQuery } from "@/lib/support/url";

const POLL_MS = 3000;
const LARGEST_POLLED_BYTES = 100_000;

interface RecordRead {
  record?: RecordDetail;
  error?: Problem;
  /** Null for the latest. */
  showAttempt(attempt: number | null): void;
  reload(): void;
}

export const isSmall = ({ size }: { size: number }): boolean => size <= LARGEST_POLLED_BYTES;
export const recordUrl = (id: string, attempt: number | null = null): string =>
  withQuery(`/api/v1/messages/${id}`, { attempt, watching: "true" });

const pollSmall = (record?: RecordDetail): number => (record && isSmall(record) ? POLL_MS : 0);

/** Keeps a message up to date, unless it is large. */
export function useRecord(id: string): RecordRead {
  const [picked, setPicked] = useState<{ id: string; attempt: number | null }>();
  const attempt = picked?.id === id ? picked.attempt : null;
  const { data, error, mutate } = useApi<RecordDetail>(recordUrl(id, attempt), {
    refreshInterval: pollSmall,
  });
  return {
    // While another loads, the previous answer is still there. It must not pass for this message.
    record: data?.id === id ? data : undefined,
    error,
    showAttempt: (chosen) => setPicked({ id, attempt: chosen }),
    reload: () => void mutate(),
  };
}
