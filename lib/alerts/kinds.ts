/** `recovery` is what the recovery notice says. */
export const KINDS = {
  newCause: { label: "New cause", recovery: "This cause has no failed messages any more." },
  causeFlood: {
    label: "Many new causes",
    recovery: "The new causes were dealt with, or no more have appeared for 15 minutes.",
  },
  failureRate: { label: "Failure rate", recovery: "The rate is no longer above the threshold." },
  backlog: { label: "Backlog", recovery: "The backlog is no longer above the threshold." },
  queueDepth: {
    label: "Queue depth",
    recovery: "The queue is no longer above the threshold, or its depth can be read again.",
  },
  ruleExhausted: { label: "Rule exhausted", recovery: "No message has used up its retries for 15 minutes." },
  rulePaused: { label: "Rule paused", recovery: "The rule no longer holds back its retries." },
  missedSchedule: {
    label: "Missed schedule",
    recovery: "Those messages were dealt with, or no more were missed for an hour.",
  },
  sendsWaiting: { label: "Sends waiting", recovery: "Messages are no longer waiting for this destination." },
  captureStalled: { label: "Capture stalled", recovery: "Capture is no longer stalled." },
  storageCeiling: { label: "Storage ceiling", recovery: "There is room again, and capture goes on." },
  brokerLost: { label: "Broker lost", recovery: "The broker is connected again." },
  brokerBlocked: { label: "Broker blocked", recovery: "The broker takes messages again." },
  nodeAlarm: { label: "Node alarm", recovery: "The alarm has cleared." },
  secretKey: { label: "Secret key", recovery: "The secrets of the alert channels can be read again." },
} as const;

export type Kind = keyof typeof KINDS;
export const ALL_KINDS = Object.keys(KINDS) as Kind[];

/** The AMQP `type` of an alert sent to an exchange. No alert counts such a message, or it could feed itself. */
export const ALERT_MESSAGE_TYPE = "nixie.alert";
