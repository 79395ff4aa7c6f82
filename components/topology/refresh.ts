import { mutate } from "swr";

const BROKER_ROUTES = /^\/api\/v1\/(queues|findings|policies|discovery|sources)\b/;

/** Reads again whatever on the screen a change to the broker may have outdated. */
export function refreshBrokerViews(): void {
  void mutate((key) => typeof key === "string" && BROKER_ROUTES.test(key));
}
