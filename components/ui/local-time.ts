/** The browser's own zone, in which `datetime-local` inputs are read. */
export const localZone = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** An instant as a `datetime-local` input's value. */
export function toLocalInput(instant: string | undefined): string {
  const date = new Date(instant ?? "");
  if (Number.isNaN(date.getTime())) return "";
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function fromLocalInput(value: FormDataEntryValue | null): string | undefined {
  const date = new Date(String(value ?? ""));
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}
