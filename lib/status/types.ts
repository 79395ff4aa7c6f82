export interface BrokerStatus {
  state: "connecting" | "connected" | "blocked" | "down";
  detail?: string;
}

export type SourceStatus = "starting" | "capturing" | "paused" | "missing" | "stalled" | "held";

export interface SystemStatus {
  workers: number;
  brokers: (BrokerStatus & { name: string })[];
}
