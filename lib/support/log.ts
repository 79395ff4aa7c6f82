import { pino } from "pino";
import { errorCode, errorText } from "./errors";

const URL_CREDENTIALS = /(\w+:\/\/)[^\s/]*@/g;

export const withoutCredentials = (text: string): string => text.replace(URL_CREDENTIALS, "$1");

export const log = pino({
  level: process.env.NIXIE_LOG_LEVEL || "info",
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
  serializers: {
    // Only these fields: a database error's other ones can quote a row, and with it a message body.
    error: (error: unknown) => ({
      message: withoutCredentials(errorText(error)),
      code: errorCode(error),
      stack:
        error instanceof Error && errorCode(error) === undefined ? withoutCredentials(error.stack ?? "") : undefined,
    }),
  },
});
