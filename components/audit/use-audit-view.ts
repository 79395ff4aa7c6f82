import { parseAsString, type UseQueryStatesReturn, useQueryStates } from "nuqs";

const text = parseAsString.withDefault("");

/** `from` and `to` are instants, so that a shared link means the same span in every zone. */
const PARSERS = { q: text, actor: text, action: text, from: text, to: text, cursor: text };

export const useAuditView = (): UseQueryStatesReturn<typeof PARSERS> => useQueryStates(PARSERS);
