export interface BrokerStatus {
  state: "connecting" | "connected" | "blocked" | "down";
  detail?: string;
}

export type SourceStatus = "starting" | "capturing" | "paused" | "missing" | "stalled" | "held";

export interface SystemStatus {
  /** The database takes no writes, so workers cannot report either. */
  readOnly: boolean;
  workers: number;
  brokers: (BrokerStatus & { name: string })[];
}
