import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { readVersionDifference } from "@/lib/schedule/edit";
import { idParams } from "@/lib/support/schemas";

const FROM_TWO = "Version 1 is the original, so the first edit is version 2.";
const versionParams = idParams.extend({ n: z.coerce.number(FROM_TWO).pipe(z.int32(FROM_TWO).min(2, FROM_TWO)) });

export const GET = apiRoute(
  {
    summary: "Compare a version of a scheduled message with the one before",
    permission: "bodies",
    params: versionParams,
  },
  ({ actor, params }) => readVersionDifference(actor, params.id, params.n),
);
