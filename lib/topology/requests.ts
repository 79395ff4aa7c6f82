import { z } from "zod";
import { changeSchema } from "./changes/change";

// Shared by the routes and the server actions.

export const brokerSchema = z.object({ broker: z.string().optional() });

export const previewRequestSchema = z.strictObject({ ...brokerSchema.shape, change: changeSchema });

export const changeRequestSchema = previewRequestSchema.extend({ fingerprint: z.string().optional() });
