import { formatCount } from "@/lib/support/format";
import { describeProduct } from "../product";
import { surveyTopology } from "../survey";
import type { Topology } from "../vhost";
import { listText } from "../wording";
import { diagnose } from "./diagnose";
import { type Finding, SEVERITIES } from "./finding";

export interface Report {
  vhosts: { vhost: string; product: string; queues: number }[];
  items: (Finding & { vhost: string })[];
  ignored: number;
}

/** Each of `ignore` is a finding's code, or `code:queue`. */
export function buildReport(topologies: Topology[], ignore: string[]): Report {
  const all = topologies.flatMap((topology) =>
    diagnose(surveyTopology(topology)).map((finding) => ({ ...finding, vhost: topology.vhost })),
  );
  const items = all.filter(({ code, queue }) => !ignore.includes(code) && !ignore.includes(`${code}:${queue}`));
  const vhosts = topologies.map(({ vhost, product, queues }) => ({
    vhost,
    product: describeProduct(product),
    queues: queues.length,
  }));
  return { vhosts, items, ignored: all.length - items.length };
}

export function reportLines({ vhosts, items, ignored }: Report): string[] {
  const lines = vhosts.flatMap(({ vhost, product, queues }) => [
    `Vhost "${vhost}" (${product}, ${formatCount(queues, "queue")})`,
    "",
    ...items
      .filter((finding) => finding.vhost === vhost)
      .flatMap(({ severity, code, queue, subject, explanation }) => [
        `${severity.padEnd(9)}${code}  ${queue ?? subject}`,
        `         ${explanation}`,
        "",
      ]),
  ]);
  const counts = SEVERITIES.map(
    (severity) => [items.filter((item) => item.severity === severity).length, severity] as const,
  )
    .filter(([count]) => count > 0)
    .map(([count, severity]) => `${count} ${severity}`);
  const summary = items.length === 0 ? "No findings" : `${formatCount(items.length, "finding")}: ${listText(counts)}`;
  return [...lines, `${summary}${ignored > 0 ? ` (${ignored} ignored)` : ""}.`];
}
