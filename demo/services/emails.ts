import { between, lot } from "@/demo/chance";
import { failure, withErrorHeaders } from "./error-headers";
import type { Delivery, ShopService } from "./service";

const FRAMES = [
  "SmtpTransport.send (/srv/mailer/src/smtp-transport.js:88:19)",
  "async sendConfirmation (/srv/mailer/src/confirmation.js:42:3)",
  "async Consumer.handle (/srv/mailer/src/consumer.js:27:7)",
];

function sendConfirmation({ order, duringOutage }: Delivery): void {
  const { email } = order().customer;
  if (lot(email) < 0.02) throw failure("SmtpError", `550 5.1.1 <${email}>: mailbox unavailable`, FRAMES);
  if (lot(email) < 0.1 && duringOutage) {
    throw failure("SmtpError", `421 4.7.0 Too many messages, try again in ${between(30, 300)} seconds`, FRAMES);
  }
}

export const emails: ShopService = {
  queue: "emails.confirmations",
  topics: ["order.placed"],
  handle: withErrorHeaders("emails.confirmations", sendConfirmation),
};
