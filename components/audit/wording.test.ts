import { expect, test } from "vitest";
import { actionInWords, detailsInWords, subjectInWords } from "./wording";

const lines = (detail) => detailsInWords(detail, (at) => `<${at}>`).map(({ label, text }) => `${label}: ${text}`);

test("actions and details read as words, also those that are no longer written", () => {
  expect(["messages.handBack", "old.someThing", "constructor"].map(actionInWords)).toEqual([
    "Handed messages back",
    "Old some thing",
    "Constructor",
  ]);
  expect(lines({ jobId: "7", total: 12_000, careful: true, startAt: "2027-01-31T09:00:00Z", maxRetries: 3 })).toEqual([
    "Messages: 12,000",
    "Careful: yes",
    "Starts: <2027-01-31T09:00:00Z>",
    "Max retries: 3",
  ]);
  expect(lines({ granted: ["bulkRequeue"], withdrawn: [], auditDaysBefore: null, kind: "newCause" })).toEqual([
    "Granted: Bulk requeue",
    "Withdrawn: none",
    "Days that audit entries were kept: no limit",
    "Kind: new cause",
  ]);
  expect(lines({ to: { action: "hold", match: { queue: "orders" } } })).toEqual([
    "To: action hold, match (queue orders)",
  ]);
});

test("a subject links to its page", () => {
  expect(["job 7: all messages", "cause -42", "message 1, message 2", "queue 12"].map(subjectInWords)).toEqual([
    { text: "job 7: all messages", href: "/jobs/7" },
    { text: "this cause", href: "/causes/-42" },
    { text: "message 1, message 2" },
    { text: "queue 12" },
  ]);
});
