/** The browser's own zone, in which `datetime-local` inputs are read. */
export const localZone = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone;
