import { downloadResponse } from "@/app/_guard/download";
import { apiRoute } from "@/app/_guard/route";
import { downloadSentBody } from "@/lib/records/download";
import { sendParams } from "@/lib/records/sends";

export const GET = apiRoute(
  {
    summary: "Download the body that one send carried, byte for byte unless it is masked",
    permission: "download",
    params: sendParams,
  },
  async ({ actor, params }) => downloadResponse(await downloadSentBody(actor, params.id, params.n)),
);
