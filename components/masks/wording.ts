import type { Sign } from "@/lib/mask-settings/signs";

export const SIGNS: Record<Sign, string> = {
  name: "Named like a secret",
  card: "Looks like a card number",
  jwt: "Looks like a JSON Web Token",
  credentials: "Looks like a token or a login",
};
