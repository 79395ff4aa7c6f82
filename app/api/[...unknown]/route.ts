import { apiRoute } from "@/app/_guard/route";
import { notFound } from "@/lib/support/errors";

/** Without this, a mistyped address would give a script an HTML page. */
const unknown = apiRoute({ summary: "Answer that there is no such route", permission: "signedIn", status: 404 }, () => {
  throw notFound("That route");
});

export { unknown as GET, unknown as POST, unknown as PUT, unknown as PATCH, unknown as DELETE };
