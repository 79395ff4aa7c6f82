// Who may use each route, page and server action. This is the decision, and is kept apart from the code on purpose:
// nothing here is read from a guard, so a guard that asks for the wrong permission fails the test.
import type { Action } from "@/lib/jobs/schemas";

interface Entrances {
  /** After `/api/v1`, with every method that shares the permission. */
  routes?: string[];
  pages?: string[];
  /** Without the ending `Action`. */
  actions?: string[];
}

const TABLE: Record<string, Entrances> = {
  public: {
    routes: [
      "GET /health",
      "GET /health/live",
      "POST /setup",
      "POST /session",
      "GET /session/oidc",
      "GET /session/oidc/callback",
    ],
    pages: ["/sign-in", "/setup"],
  },
  signedIn: {
    // Applying a config file asks for the permission of each section in it.
    routes: [
      "GET DELETE /session",
      "PUT /account/password",
      "PUT /account/time-zone",
      "GET /openapi.json",
      "POST /config",
    ],
    pages: ["/account", "/not-allowed"],
    actions: ["changePassword", "chooseTimeZone"],
  },
  list: {
    routes: [
      "GET /status",
      "GET /alerts",
      "GET /messages",
      "GET /messages/counts",
      "GET /messages/[id]",
      "GET /search/completions",
      "GET POST /views",
      "DELETE /views/[id]",
      "GET /causes",
      "GET /causes/[id]",
      "GET /causes/[id]/story",
      "GET /causes/[id]/split",
      // A job also needs the permission of its action: see JOB_PERMISSIONS.
      "GET POST /jobs",
      "POST /jobs/preview",
      "GET /jobs/[id]",
      "GET /jobs/[id]/destinations",
      "POST /jobs/[id]/start",
      "POST /jobs/[id]/[command]",
      "GET /rules",
      "GET /rules/[id]",
      "GET /rules/settings",
      "POST /rules/preview",
      "GET /redirects",
      "GET /scheduled",
      "GET /scheduled/[id]",
      "GET /scheduled/keys/[key]",
      "GET /scheduled/exchanges",
      "GET /scheduled/destinations",
      "POST /scheduled/reach",
      "GET /delay-exchanges",
      "GET /announcements",
      "GET /announcements/[id]",
      "GET /announcements/current",
      "GET /announcements/timeline",
      "GET /announcements/templates",
      "GET /brokers",
      "GET /nodes",
      "GET /queues",
      "GET /queues/detail",
      "GET /policies",
      "GET /findings",
      "GET /discovery",
      "GET /discovery/check",
      "GET /sources",
    ],
    pages: [
      "/",
      "/causes/[id]",
      "/messages",
      "/messages/[id]",
      "/jobs",
      "/jobs/[id]",
      "/rules",
      "/rules/[id]",
      "/alerts",
      "/alerts/resolved",
      "/scheduled",
      "/scheduled/delay-exchanges",
      "/announcements",
      "/announcements/[id]",
      "/queues",
      "/queues/detail",
      "/policies",
      "/doctor",
    ],
    actions: ["saveView", "removeView", "requestJob", "confirmJob", "createJob", "commandJob"],
  },
  bodies: {
    routes: [
      "GET /breakdown",
      "GET /messages/fields",
      "GET /messages/[id]/links",
      "GET /messages/[id]/related",
      "GET /messages/[id]/sends/[n]/difference",
      "GET /scheduled/[id]/versions/[n]/difference",
      "GET /jobs/[id]/patch",
      "POST /queues/sample",
    ],
  },
  download: { routes: ["GET /export", "GET /messages/[id]/body", "GET /messages/[id]/sends/[n]/body"] },
  requeue: {
    routes: [
      "PUT /causes/[id]/note",
      "POST /causes/[id]/split",
      "POST /causes/merge",
      "DELETE /causes/changes/[id]",
      "POST /alerts/[id]/acknowledge",
      "POST /alerts/[id]/snooze",
      "POST /alerts/[id]/reopen",
    ],
    actions: ["writeNote", "splitCause", "mergeCauses", "undoCauseChange", "acknowledgeAlert", "reopenAlert"],
  },
  edit: {
    routes: ["GET POST /messages/[id]/edit", "POST /jobs/[id]/patch", "POST /import", "PUT DELETE /redirects"],
    pages: ["/messages/[id]/edit"],
    actions: ["addRedirect", "removeRedirect"],
  },
  delete: { routes: ["POST /jobs/[id]/undo"], actions: ["undoDelete"] },
  schedule: {
    routes: [
      "POST /scheduled",
      "POST /scheduled/batch",
      "GET POST /scheduled/[id]/edit",
      "POST /scheduled/[id]/duplicate",
      "PATCH DELETE /scheduled/[id]",
      "PATCH DELETE /scheduled/keys/[key]",
      "POST /announcements",
      "POST /announcements/preview",
      "PUT DELETE /announcements/[id]",
      "POST /announcements/[id]/send",
      "POST /announcements/[id]/end",
      "POST /announcements/templates",
      "DELETE /announcements/templates/[id]",
    ],
    pages: [
      "/scheduled/new",
      "/scheduled/batch",
      "/scheduled/[id]/edit",
      "/scheduled/[id]/duplicate",
      "/announcements/new",
      "/announcements/[id]/edit",
    ],
    actions: ["saveAnnouncement", "steerAnnouncement", "saveTemplate", "deleteTemplate"],
  },
  rules: {
    routes: ["POST /rules", "PUT PATCH DELETE /rules/[id]", "POST /rules/[id]/resume", "PATCH /rules/settings"],
    pages: ["/rules/new"],
    actions: ["saveRule", "adjustRule", "resumeRule", "deleteRule", "changeRuleSettings"],
  },
  topology: {
    routes: [
      "POST /topology/preview",
      "POST /topology/changes",
      "GET POST /definitions",
      "PUT DELETE /findings/[id]/dismissal",
      "POST /delay-exchanges",
      "PATCH DELETE /delay-exchanges/[name]",
    ],
    pages: ["/definitions"],
    actions: ["applyChange", "dismissFinding", "addDelayExchange", "switchDelayExchange", "removeDelayExchange"],
  },
  audit: { routes: ["GET /audit", "GET /audit/export"], pages: ["/audit"] },
  settings: {
    routes: [
      "GET POST /users",
      "PATCH /users/[id]",
      "GET POST /roles",
      "PUT DELETE /roles/[name]",
      "GET POST /tokens",
      "DELETE /tokens/[id]",
      "POST /sources",
      "PATCH DELETE /sources/[id]",
      "GET PATCH /retention",
      "POST /retention/purge",
      "GET /config",
      "GET PUT /masks",
      "GET /masks/suggestions",
      "GET /masks/candidates",
      "GET POST /link-templates",
      "PUT DELETE /link-templates/[id]",
      "GET /protobuf-schemas",
      "PUT DELETE /protobuf-schemas/[name]",
      "GET POST /alerts/channels",
      "PUT DELETE /alerts/channels/[id]",
      "POST /alerts/channels/[id]/test",
      "GET POST /alerts/thresholds",
      "PUT DELETE /alerts/thresholds/[id]",
    ],
    pages: [
      "/settings",
      "/settings/people",
      "/settings/roles",
      "/settings/tokens",
      "/settings/capture",
      "/settings/retention",
      "/settings/links",
      "/settings/masks",
      "/settings/protobuf",
      "/alerts/setup",
    ],
    actions: [
      "addUser",
      "changeUser",
      "addRole",
      "changeRole",
      "deleteRole",
      "createToken",
      "revokeToken",
      "captureQueue",
      "changeSource",
      "removeSource",
      "changeRetention",
      "purge",
      "addMasks",
      "removeMask",
      "saveLink",
      "removeLink",
      "saveSchema",
      "removeSchema",
      "saveChannel",
      "removeChannel",
      "sendTest",
      "saveThreshold",
      "removeThreshold",
    ],
  },
  notices: { routes: ["GET /notices"] },
  metrics: { routes: ["GET /metrics"] },
};

function routeNames(line: string): string[] {
  const methods = line.split(" ");
  const path = methods.pop();
  return methods.map((method) => `${method} /api/v1${path}`);
}

/** Each entrance's name, with what it needs. */
export const NEEDS: [name: string, needs: string][] = [
  ...Object.entries(TABLE).flatMap(([needs, { routes = [], pages = [], actions = [] }]) =>
    [
      ...routes.flatMap(routeNames),
      ...pages.map((path) => `page ${path}`),
      ...actions.map((name) => `${name}Action`),
    ].map((name): [string, string] => [name, needs]),
  ),
  // Only whoever is signed in learns which addresses do not exist.
  ...["GET", "POST", "PUT", "PATCH", "DELETE"].map((method): [string, string] => [
    `${method} /api/[...unknown]`,
    "signedIn",
  ]),
];

/** What a job needs for one message, and for several. */
export const JOB_PERMISSIONS: Record<Action, [one: string, many: string]> = {
  requeue: ["requeue", "bulkRequeue"],
  reopen: ["requeue", "bulkRequeue"],
  retryNow: ["requeue", "bulkRequeue"],
  stopRetrying: ["requeue", "bulkRequeue"],
  handBack: ["requeue", "bulkRequeue"],
  delete: ["delete", "bulkDelete"],
  restore: ["delete", "bulkDelete"],
  sendNow: ["schedule", "schedule"],
  move: ["schedule", "schedule"],
  cancel: ["schedule", "schedule"],
  erase: ["settings", "settings"],
};

export const BUILT_IN_ROLES = {
  viewer: ["list", "bodies"],
  operator: "list bodies download requeue bulkRequeue edit delete bulkDelete schedule".split(" "),
  admin:
    "list bodies unmasked download requeue bulkRequeue edit delete bulkDelete schedule rules topology audit settings".split(
      " ",
    ),
};
