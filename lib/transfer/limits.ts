const MIB = 1024 * 1024;

export const LARGEST_IMPORT_BYTES = 64 * 1024 * MIB;
/** Of one line, or of one element of an array. */
export const LARGEST_ITEM_BYTES = 32 * MIB;
/** No broker can be set to take more. */
export const LARGEST_BODY_BYTES = 512 * MIB;
/** A record with more than this in its bodies is written, and read, in parts. */
export const INLINE_BYTES = MIB;
/** How many messages, and how many bytes of them, are in memory at once. */
export const BATCH_RECORDS = 500;
export const BATCH_BYTES = 4 * MIB;
