import type { Product, Queue } from "@/lib/broker/management/shapes";

/** A file that names no version is judged as the current release. */
export function isRabbitFrom({ name, version }: Product, major: number, minor = 0): boolean {
  if (name !== "RabbitMQ") return false;
  const found = version?.match(/^v?(\d+)(?:\.(\d+))?/);
  return !found || (Number(found[1]) - major || Number(found[2] ?? 0) - minor) >= 0;
}

/** LavinMQ accepts `quorum` and makes an ordinary queue. */
export const queueType = (product: Product, { type }: Queue): string =>
  product.name === "LavinMQ" && type !== "stream" ? "classic" : type;

export const describeProduct = ({ name, version }: Product): string => (version ? `${name} ${version}` : name);
