// What a member of our team asks of each entrance, about their own things and about the other team's.
import type { Call, Entrance } from "@/e2e/support/surface";
import { type Belongings, FAR_AHEAD, FOREIGN_EXCHANGE, FOREIGN_QUEUE, MARKS } from "./plant";

/** Beginnings of marks. A search for one must find nothing, and its answer cannot hold a mark as a mere echo. */
export const GUESSES = MARKS.map((mark) => mark.slice(0, -1));

/** Only its author can remove a view, and the admin has made two. */
const NEXT_VIEW = 3;

const FIELDS = ["body.login.password", "body.login", "body.cards.holder", "body.comment", "header.authorization"];

/** The first step of a path says what its `[id]` names. */
function idsFor(path: string, team: Belongings): string[] {
  const ids: Record<string, string[]> = {
    messages: [...team.messages, team.scheduled],
    causes: team.causes,
    jobs: team.jobs,
    rules: [team.rule],
    scheduled: [team.scheduled],
    announcements: [path.includes("templates") ? team.template : team.announcement],
    views: [team.view],
    alerts: [team.alert],
    findings: [team.finding],
  };
  return (path.includes("[id]") && ids[path.replace("/api/v1", "").split("/")[1] ?? ""]) || ["0"];
}

const paramsFor = (path: string, team: Belongings): Call["params"][] =>
  idsFor(path, team).map((id) => ({
    id,
    n: path.includes("versions") ? 2 : 1,
    key: team.key,
    name: team.delayExchange,
    command: "pause",
  }));

function queriesFor(name: string, team: Belongings): Record<string, string>[] {
  const filters = [
    {},
    ...["any", "deleted", "scheduled"].map((state) => ({ state })),
    { queue: team.queue },
    { job: team.deletion, state: "any" },
    { rule: team.rule },
    ...team.causes.map((cause) => ({ cause })),
    ...["body.total:7", "-body.total:8", "correlation:both-teams", "zq", "zqgradexq:x", "body.zqgradexq:x"].map(
      (q) => ({
        q,
      }),
    ),
  ];
  const formats = (...names: string[]) => names.map((format) => ({ format }));
  const ids = team.messages.join(",");
  const queries: Record<string, object[]> = {
    "/messages": [...filters, ...["queue", "error"].map((sort) => ({ sort }))],
    "/messages/counts": filters,
    "/causes": [...filters, ...["queue", "reason", "type"].map((by) => ({ by }))],
    "/breakdown": filters,
    "/export": formats("ndjson", "csv", "zip").flatMap((format) => [
      { ...format, state: "any" },
      { ...format, state: "scheduled" },
      { ...format, ids },
    ]),
    "/audit/export": formats("ndjson", "csv"),
    "/messages/fields": [...FIELDS, "body.total"].map((fields) => ({ ids, fields })),
    "/messages/[id]": [{}, { attempt: "1" }],
    "/causes/[id]/split": [...FIELDS.map((field) => ({ field })), { field: "body.total" }, { place: "1" }],
    "/jobs/[id]/destinations": [{}, { toQueue: FOREIGN_QUEUE }, { toExchange: "shared" }],
    "/queues/detail": [{ queue: team.queue }, { queue: `${team.queue}.lossy` }, { queue: `${team.queue}.dead` }],
    "/discovery/check": [{ queue: `${team.queue}.dead` }],
    "/findings": [{}, { queue: team.queue }],
    "/status": [{}, { findings: "true" }],
    "/rules/new": team.causes.map((cause) => ({ cause })),
    "/announcements/new": [{}, { from: team.announcement }],
  };
  return (queries[name] ?? [{}]) as Record<string, string>[];
}

/** An entrance that only reads needs no line here: it is asked about every id of its kind. */
export function readsOf(entrance: Entrance, team: Belongings): Call[] {
  if (entrance.kind === "action" || (entrance.kind === "route" && entrance.method !== "GET")) return [];
  const { path } = entrance;
  const isList = entrance.kind === "page" && path.startsWith("/messages");
  const queries = isList ? [{}] : queriesFor(path.replace("/api/v1", ""), team);
  return paramsFor(path, team).flatMap((params) => queries.map((query) => ({ params, query })));
}

/**
 * Everything else, by name. With `to`, each sends to that queue. Called with the other team's things or queue, none may
 * have an effect.
 */
export function changesOf(team: Belongings, to: string): Record<string, Call[]> {
  const { queue, messages, causes } = team;
  const [message = "", cause = ""] = [messages[0], causes[0]];
  const on = (id: string, body?: unknown): Call[] => [{ params: { id }, body }];
  const bodies = (...all: unknown[]): Call[] => all.map((body) => ({ body }));
  const inputs = (...all: unknown[]): Call[] => all.map((input) => ({ input }));

  const destination = { exchange: "", routingKey: to };
  const waiting = { ...destination, body: "{}", at: FAR_AHEAD };
  const announcement = { title: "Ours too", ...destination, at: FAR_AHEAD };
  const template = { name: "ours too", settings: { title: "Ours too", ...destination } };
  const match = { queue, messageType: "never" };
  const rule = { name: "ours too", match, action: "redirect", toQueue: `${to}.lossy` };
  const patch = [{ op: "set", field: "body.total", value: 8 }];
  const selections = [{ ids: messages }, { filter: { queue } }];
  const drafts = selections.map((selection) => ({ action: "requeue", ...selection }));
  const later = { startAt: FAR_AHEAD, toQueue: to };
  const redirect = { fromQueue: `${queue}.older`, toQueue: to };
  const delay = { name: `${queue}.later`, target: `${to}.in` };
  const change = {
    kind: "declare-binding",
    source: `${queue}.in`,
    destination: `${to}.lossy`,
    destinationType: "queue",
  };
  const imported = [{ payload: "{}", payload_encoding: "string", exchange: "", routing_key: to, properties: {} }];
  const definitions = { queues: [{ name: `${to}.new`, durable: true, auto_delete: false, arguments: {} }] };
  const view = { name: "ours too", query: `queue=${queue}` };
  const byKey = (body?: unknown): Call[] => [{ params: { key: team.key }, body }];
  const byName = (body?: unknown): Call[] => [{ params: { name: team.delayExchange }, body }];
  const wider = ["shared", FOREIGN_EXCHANGE];

  return {
    "POST /alerts/[id]/acknowledge": on(team.alert),
    "POST /alerts/[id]/snooze": on(team.alert, { minutes: 5 }),
    "POST /alerts/[id]/reopen": on(team.alert),
    acknowledgeAlertAction: inputs({ id: team.alert }),
    reopenAlertAction: inputs({ id: team.alert }),

    "POST /queues/sample": bodies({ queue: `${queue}.lossy`, count: 5 }),
    "POST /messages/[id]/edit": on(message, {
      headers: [
        { action: "remove", name: "nothing" },
        { action: "set", name: "seen", type: "boolean", value: "true" },
      ],
      toQueue: to,
    }),
    "POST /jobs/preview": bodies(...drafts, { ...drafts[0], patch }),
    "POST /jobs/[id]/patch": on(team.draft, { patch }),
    "POST /jobs/[id]/start": on(team.draft, later),
    "POST /jobs/[id]/[command]": [{ params: { id: team.draft, command: "pause" } }],
    "POST /jobs/[id]/undo": on(team.deletion),
    "POST /jobs": bodies(
      ...drafts.map((draft) => ({ ...draft, ...later })),
      ...wider.map((toExchange) => ({ ...drafts[0], toExchange })),
    ),
    requestJobAction: inputs(...drafts.map((request) => ({ request, alwaysAsk: true }))),
    confirmJobAction: inputs({ id: team.draft, options: later }),
    createJobAction: inputs({ action: "reopen", ids: messages }),
    commandJobAction: inputs({ id: team.draft, command: "cancel" }),
    undoDeleteAction: inputs(team.deletion),

    "PUT /causes/[id]/note": on(cause, { text: "Seen" }),
    writeNoteAction: inputs({ id: cause, text: "Seen again" }),
    "POST /causes/merge": bodies({ ids: causes }),
    "DELETE /causes/changes/[id]": on("1"),
    mergeCausesAction: inputs({ ids: causes }),
    "POST /causes/[id]/split": [...FIELDS, "body.total"].flatMap((field) => on(cause, { field })),
    splitCauseAction: inputs({ id: cause, by: { field: "body.login.user" } }),
    undoCauseChangeAction: inputs("2"),

    "POST /views": bodies(view),
    "DELETE /views/[id]": [team.view, String(NEXT_VIEW)].flatMap((id) => on(id)),
    saveViewAction: inputs(view),
    removeViewAction: inputs(team.view, String(NEXT_VIEW + 1)),
    "POST /import": [{ query: { queue: to }, body: imported }],
    "PUT /redirects": bodies(redirect),
    addRedirectAction: inputs(redirect),
    "DELETE /redirects": [{ query: { broker: "default", fromQueue: `${queue}.old` } }],
    removeRedirectAction: inputs({ broker: "default", fromQueue: redirect.fromQueue }),

    "POST /rules/preview": bodies({ match: { queue } }, { match: {} }, { match: { cause } }),
    "POST /rules": bodies(rule, { name: "everything", match: {}, action: "hold" }),
    saveRuleAction: inputs({ rule: { ...rule, name: "ours again" } }),
    "PUT /rules/[id]": on(team.rule, { ...rule, name: "replaced" }),
    "PATCH /rules/[id]": on(team.rule, { enabled: false }),
    adjustRuleAction: inputs({ id: team.rule, enabled: true }),
    "POST /rules/[id]/resume": on(team.rule),
    resumeRuleAction: inputs({ id: team.rule }),
    "DELETE /rules/[id]": on(team.rule),
    deleteRuleAction: inputs({ id: team.rule }),
    "PATCH /rules/settings": bodies({ enabled: false }),
    changeRuleSettingsAction: inputs({ enabled: false }),
    "POST /config": bodies({ config: { version: 1, rules: [rule] }, prune: true }),

    "POST /scheduled/reach": bodies(destination, ...wider.map((exchange) => ({ exchange }))),
    "POST /scheduled": bodies(
      waiting,
      { ...waiting, key: team.key },
      ...wider.map((exchange) => ({ exchange, body: "{}", delayMs: 0 })),
    ),
    "POST /scheduled/batch": bodies({ items: [waiting] }),
    "POST /scheduled/[id]/duplicate": on(team.scheduled, { at: FAR_AHEAD, routingKey: to }),
    "POST /scheduled/[id]/edit": on(team.scheduled, { routingKey: `${to}.lossy` }),
    "PATCH /scheduled/[id]": on(team.scheduled, { delayMs: 86_400_000 }),
    "PATCH /scheduled/keys/[key]": byKey({ delayMs: 86_400_000 }),
    "DELETE /scheduled/keys/[key]": byKey(),
    "DELETE /scheduled/[id]": on(team.scheduled),

    "POST /announcements/preview": bodies(announcement),
    "POST /announcements": bodies(announcement, { title: "To all", exchange: "shared", delayMs: 0 }),
    saveAnnouncementAction: inputs({ announcement }),
    "PUT /announcements/[id]": on(team.announcement, { ...announcement, durationMs: 60_000 }),
    "POST /announcements/[id]/send": on(team.announcement),
    "POST /announcements/[id]/end": on(team.announcement),
    "DELETE /announcements/[id]": on(team.laterAnnouncement),
    steerAnnouncementAction: inputs({ id: team.announcement, verb: "cancel" }),
    "POST /announcements/templates": bodies(template),
    saveTemplateAction: inputs(template),
    "DELETE /announcements/templates/[id]": on(team.template),
    deleteTemplateAction: inputs({ id: team.template }),

    "POST /delay-exchanges": bodies(delay),
    addDelayExchangeAction: inputs({ ...delay, name: `${queue}.latest` }),
    "PATCH /delay-exchanges/[name]": byName({ enabled: false }),
    switchDelayExchangeAction: inputs({ name: team.delayExchange, enabled: false }),
    "DELETE /delay-exchanges/[name]": byName(),
    removeDelayExchangeAction: inputs({ name: team.delayExchange }),

    "POST /topology/preview": bodies(
      { change },
      { change: { kind: "protect", queue: `${queue}.lossy` } },
      { change: { kind: "put-policy", name: "all", pattern: ".*", definition: { "max-length": 1 } } },
    ),
    "POST /topology/changes": bodies({ change }),
    applyChangeAction: inputs({ change }),
    "POST /definitions": [{ query: { preview: "true" }, body: definitions }, { body: definitions }],
    "PUT /findings/[id]/dismissal": on(team.finding),
    "DELETE /findings/[id]/dismissal": on(team.finding),
    dismissFindingAction: inputs({ id: team.finding, dismissed: true }),
  };
}
