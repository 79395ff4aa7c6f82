import { type Backoff, LONGEST_DELAY_MS } from "./schemas";

export interface Delay {
  ms: number;
  shortestMs: number;
  longestMs: number;
}

/** The wait before a message's retry, counted from 1. Jitter never takes it past the cap. */
export function delayBefore(retry: number, backoff: Backoff): Delay {
  const { initialMs = 0, factor = 1, delaysMs, maxMs = LONGEST_DELAY_MS, jitter } = backoff;
  // The power can reach infinity, and zero times that is no number.
  const grown = initialMs === 0 ? 0 : initialMs * factor ** (retry - 1);
  const ms = Math.round(Math.min(delaysMs?.[Math.min(retry, delaysMs.length) - 1] ?? grown, maxMs));
  return { ms, shortestMs: Math.round(ms * (1 - jitter)), longestMs: Math.min(Math.round(ms * (1 + jitter)), maxMs) };
}

export function drawDelayMs(retry: number, backoff: Backoff): number {
  const { shortestMs, longestMs } = delayBefore(retry, backoff);
  return Math.round(shortestMs + Math.random() * (longestMs - shortestMs));
}
