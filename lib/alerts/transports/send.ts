import type { Notice } from "../notice";
import type { Target } from "../schemas";
import { lostSecrets } from "../stored-target";
import { sendEmail } from "./email";
import { postToPagerDuty } from "./pagerduty";
import { postToTeams } from "./teams";
import { postWebhook } from "./webhook";

/** To any receiver but an exchange, whose notices travel as scheduled messages. */
export async function sendNotice(target: Exclude<Target, { type: "exchange" }>, notice: Notice): Promise<void> {
  if (lostSecrets(target).length > 0) throw new Error("Its secrets were lost with the secret key. Enter them again.");
  if (target.type === "email") return sendEmail(target, notice);
  if (target.type === "pagerduty") return postToPagerDuty(target, notice);
  return target.type === "teams" ? postToTeams(target, notice) : postWebhook(target, notice);
}
