/** Names that a framework gives its error queues. The first group, where there is one, is the queue it serves. */
const FRAMEWORK_NAMES: [RegExp, string][] = [
  [/^(.+)_(?:error|skipped)$/, "MassTransit"],
  [/^error$/, "NServiceBus or Rebus"],
  [/^EasyNetQ_Default_Error_Queue$/, "EasyNetQ"],
  [/^wolverine-dead-letter-queue$/, "Wolverine"],
  [/^(.+)\.XQ$/, "Dramatiq"],
  [/^(.+)-error$/, "Sneakers"],
  [/^failed$/, "Symfony Messenger"],
];

// Spring Cloud Stream's `.dlq` is among these, but is too common to name it by.
const DEAD_LETTER_WORD = /(^|[^a-z])(dlq|dlx|dead|dead.?letters?|poison|parking(.?lot)?|parked)($|[^a-z])/;
// Alone, these are as often an ordinary event: `payment.failed`.
const FAILURE_SUFFIX = /^(.+)[._:-](?:failed|failures|errors?)$/;
const WAIT_WORD = /(^|[^a-z])(retry|retries|wait|waiting|delay|delayed|backoff)($|[^a-z])/;

const inWords = (name: string): string => name.replace(/([a-z])([A-Z])/g, "$1.$2").toLowerCase();

export interface DeadLetterName {
  framework?: string;
}

/** What a name says about being a dead-letter queue. A suffix counts when the queue it extends exists too. */
export function readDeadLetterName(name: string, exists: (queue: string) => boolean): DeadLetterName | undefined {
  for (const [pattern, framework] of [...FRAMEWORK_NAMES, [FAILURE_SUFFIX] as const]) {
    const match = pattern.exec(name);
    if (match && (match[1] === undefined || exists(match[1]))) return { framework };
  }
  return DEAD_LETTER_WORD.test(inWords(name)) ? {} : undefined;
}

export const namedAsWait = (name: string): boolean => WAIT_WORD.test(inWords(name));
