import { apiRoute } from "@/app/_guard/route";
// Written by `npm run openapi`.
import document from "./document.json";

export const GET = apiRoute({ summary: "Describe this API in OpenAPI 3.1", permission: "signedIn" }, () => document);
