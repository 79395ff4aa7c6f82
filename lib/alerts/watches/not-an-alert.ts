import { sql } from "@/lib/db/sql";
import { ALERT_MESSAGE_TYPE } from "../kinds";

/** A condition on `cause c`. */
export const NOT_AN_ALERT = sql`c.message_type IS DISTINCT FROM ${ALERT_MESSAGE_TYPE}`;
