// Two teams on one Nixie. Everything of the other team, and every masked value of our own, carries a mark.
import { gzipSync } from "node:zlib";
import { encode } from "@msgpack/msgpack";
import { checkAlerts } from "@/e2e/support/alerts";
import type { Nixie } from "@/e2e/support/nixie";
import { declareWorkQueue, failMessages, publish, take } from "@/e2e/support/queues";
import { listed, runJob, stored } from "@/e2e/support/records";
import { until } from "@/e2e/support/until";

// Letters only, since an error's pattern would replace anything with digits and so hide a leak.
export const FOREIGN = {
  queue: "zqpayslipsxqz",
  exchange: "zqstaffingxqz",
  content: "zqsalaryxqz",
  field: "zqgradexqz",
  note: "zqremarkxqz",
};
export const MASKED = {
  field: "zqpassphrasexqz",
  header: "zqbearerxqz",
  inArray: "zqcardnamexqz",
  unparsed: "zqbrokenxqz",
  edited: "zqchangedxqz",
  scheduled: "zqlaterxqz",
};
export const MARKS = [...Object.values(FOREIGN), ...Object.values(MASKED)];

export const OWN_QUEUE = "payments.in";
export const FOREIGN_QUEUE = `hr.${FOREIGN.queue}`;
export const FOREIGN_EXCHANGE = `hr.${FOREIGN.exchange}`;
export const CAPTURED = ["payments.dead", `${FOREIGN_QUEUE}.dead`];
export const FAR_AHEAD = "2099-01-31T09:00:00Z";
const MASKS = ["body.login.password", "body.cards.holder", "body.*.login.password", "header.authorization"];

/** The ids of what one team has. */
export interface Belongings {
  queue: string;
  messages: string[];
  causes: string[];
  scheduled: string;
  key: string;
  jobs: string[];
  draft: string;
  deletion: string;
  rule: string;
  announcement: string;
  laterAnnouncement: string;
  template: string;
  view: string;
  alert: string;
  finding: string;
  delayExchange: string;
}

const springError = (queue: string, text: string) => ({
  "x-original-exchange": "",
  "x-original-routingKey": queue,
  "x-exception-message": text,
  "x-exception-stacktrace": `java.lang.IllegalStateException: ${text}\n\tat shop.Payments.charge(Payments.java:7)`,
});

export async function plant(nixie: Nixie): Promise<{ own: Belongings; foreign: Belongings }> {
  const { channel } = nixie;
  async function call(method: string, path: string, body?: unknown) {
    const reply = await nixie.api(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path}: ${reply.body.detail}`);
    return reply.body;
  }

  await declareWorkQueue(channel, OWN_QUEUE, CAPTURED[0]);
  await declareWorkQueue(channel, FOREIGN_QUEUE, CAPTURED[1]);
  // These lose their dead letters, which gives each team a finding.
  for (const queue of [OWN_QUEUE, FOREIGN_QUEUE])
    await channel.assertQueue(`${queue}.lossy`, { deadLetterExchange: "missing" });
  // Both teams listen to one exchange, and the other team has one of its own too.
  for (const exchange of ["shared", FOREIGN_EXCHANGE]) await channel.assertExchange(exchange, "fanout");
  await channel.bindQueue(OWN_QUEUE, "shared", "");
  for (const exchange of ["shared", FOREIGN_EXCHANGE]) await channel.bindQueue(FOREIGN_QUEUE, exchange, "");
  await call("POST", "/link-templates", {
    name: "Login",
    url: "https://tool.example/{body.login.password}/{header.authorization}",
  });

  const body = { login: { user: "customer-1", password: MASKED.field }, cards: [{ holder: MASKED.inArray }], total: 7 };
  const common = { correlationId: "both-teams", headers: { authorization: MASKED.header } };
  await failMessages(channel, OWN_QUEUE, [
    { ...common, messageId: "edited", body },
    { ...common, messageId: "deleted", body },
    { ...common, body: { ...body, comment: `my password is ${MASKED.field}` } },
    { ...common, body: gzipSync(JSON.stringify(body)), contentType: "application/json", contentEncoding: "gzip" },
    { ...common, body: Buffer.from(encode(body)), contentType: "application/msgpack" },
    {
      ...common,
      body: `<order><login><password>${MASKED.field}</password></login></order>`,
      contentType: "application/xml",
    },
    { ...common, body: `{"login":{"password":"${MASKED.unparsed}"`, contentType: "application/json" },
  ]);
  const quoting = springError(OWN_QUEUE, `Wrong password ${MASKED.field} sent with ${MASKED.header}`);
  await publish(channel, CAPTURED[0] as string, [{ ...common, body, headers: { ...common.headers, ...quoting } }]);

  const { content, field } = FOREIGN;
  const foreignMessage = {
    correlationId: "both-teams",
    type: content,
    body: { [field]: content, total: 7 },
    headers: { [field]: content },
  };
  await failMessages(
    channel,
    FOREIGN_QUEUE,
    ["edited", "deleted"].map((messageId) => ({ ...foreignMessage, messageId })),
  );
  await publish(channel, CAPTURED[1] as string, [
    { ...foreignMessage, headers: springError(FOREIGN_QUEUE, `No ${content} for that month`) },
  ]);
  await stored(nixie, {}, 11);
  // After the messages, since a mask must also hold for what was stored before it.
  await call("PUT", "/masks", { fields: MASKS });

  async function furnish(queue: string, name: string, changed: string, later: string): Promise<Belongings> {
    const items = await listed(nixie, { queue });
    const idOf = (messageId: string) => items.find((item) => item.messageId === messageId)?.id as string;
    await call("POST", `/messages/${idOf("edited")}/edit`, { body: JSON.stringify({ login: { password: changed } }) });
    await take(channel, queue, 1, "reject");
    await until(async () => (await call("GET", `/messages/${idOf("edited")}`)).attempts === 2);
    const deletion = await runJob(nixie, { action: "delete", ids: [idOf("deleted")] });
    const patch = [{ op: "set", field: "body.login.password", value: changed }];
    const repair = await call("POST", "/jobs", {
      action: "requeue",
      filter: { queue, q: `body.login.password:${changed}` },
      patch,
      startAt: FAR_AHEAD,
    });
    const draft = await call("POST", "/jobs/preview", { action: "requeue", filter: { queue } });
    const causes = [...new Set(items.map(({ cause }) => cause))];
    for (const cause of causes) await call("PUT", `/causes/${cause}/note`, { text: name });
    await call("PUT", "/redirects", { fromQueue: `${queue}.old`, toQueue: queue });
    const to = { exchange: "", routingKey: queue };
    const waiting = {
      ...to,
      at: FAR_AHEAD,
      contentType: "application/json",
      body: JSON.stringify({ login: { password: later } }),
    };
    await publish(channel, `${queue}.lossy`, [{ body: { login: { password: later } } }]);
    const scheduled = (await call("POST", "/scheduled", { ...waiting, key: name })).id;
    await call("POST", `/scheduled/${scheduled}/edit`, {
      body: JSON.stringify({ login: { password: later }, total: 8 }),
    });
    const announce = async () =>
      (await call("POST", "/announcements", { title: name, ...to, at: FAR_AHEAD, durationMs: 60_000 })).id;
    const delayExchange = `${queue}.delay`;
    await channel.assertExchange(`${queue}.in`, "fanout");
    await channel.bindQueue(queue, `${queue}.in`, "");
    await call("POST", "/delay-exchanges", { name: delayExchange, target: `${queue}.in` });
    return {
      queue,
      messages: items.map(({ id }) => id),
      causes,
      scheduled,
      key: name,
      jobs: [deletion.id, repair.id, draft.id],
      draft: draft.id,
      deletion: deletion.id,
      rule: (await call("POST", "/rules", { name, match: { queue, messageType: "never" }, action: "hold" })).id,
      announcement: await announce(),
      laterAnnouncement: await announce(),
      template: (await call("POST", "/announcements/templates", { name, settings: { title: name, ...to } })).id,
      view: (await call("POST", "/views", { name, query: new URLSearchParams({ queue, q: changed }).toString() })).id,
      alert: await until(async () => {
        await checkAlerts(nixie);
        return (await call("GET", "/alerts")).items.find(({ title }: { title: string }) => title.includes(queue))?.id;
      }),
      finding: await until(async () => (await call("GET", `/findings?queue=${queue}.lossy`)).items[0]?.id),
      delayExchange,
    };
  }

  const own = await furnish(OWN_QUEUE, "ours", MASKED.edited, MASKED.scheduled);
  const foreign = await furnish(FOREIGN_QUEUE, FOREIGN.note, content, content);
  await call("POST", "/scheduled", { exchange: FOREIGN_EXCHANGE, body: content, at: FAR_AHEAD });
  await call("POST", "/announcements", {
    title: FOREIGN.note,
    exchange: "",
    routingKey: `${FOREIGN_QUEUE}.lossy`,
    delayMs: 0,
    durationMs: 3_600_000,
  });
  const policy = {
    kind: "put-policy",
    name: FOREIGN.note,
    pattern: `^${FOREIGN_QUEUE}$`,
    definition: { "max-length": 1000 },
  };
  const { fingerprint } = await call("POST", "/topology/preview", { change: policy });
  await call("POST", "/topology/changes", { change: policy, fingerprint });
  return { own, foreign };
}
