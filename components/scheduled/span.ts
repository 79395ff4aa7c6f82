export const UNIT_MS = {
  milliseconds: 1,
  seconds: 1000,
  minutes: 60_000,
  hours: 3_600_000,
  days: 86_400_000,
};

export type Unit = keyof typeof UNIT_MS;

/** A length of time as it is typed. */
export interface Span {
  amount: string;
  unit: Unit;
}

/** NaN when no amount is given. */
export const spanMs = ({ amount, unit }: Span): number => Math.round(Number.parseFloat(amount) * UNIT_MS[unit]);

/** In the largest unit that holds it exactly. */
export function spanOf(ms: number): Span {
  const unit = (Object.keys(UNIT_MS) as Unit[]).findLast((each) => ms % UNIT_MS[each] === 0) ?? "milliseconds";
  return { amount: String(ms / UNIT_MS[unit]), unit };
}
