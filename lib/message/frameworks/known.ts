import type { Framework } from "./framework";

/** The first to recognise a message has it. */
export const FRAMEWORKS: readonly Framework[] = [];
