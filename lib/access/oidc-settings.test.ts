import { expect, test } from "vitest";
import { oidcSettings, roleFor } from "./oidc-settings";

const settings = (env: Record<string, string>) =>
  oidcSettings({ NIXIE_OIDC_ISSUER: "https://id.example.com/", NIXIE_OIDC_CLIENT_ID: "nixie", ...env });

test("the first pair that matches wins, and * takes the rest", () => {
  const mapping = settings({ NIXIE_OIDC_ROLES: "platform=admin, on call = operator,*=viewer" });
  expect(roleFor({ groups: ["on call", "platform"] }, mapping)).toBe("admin");
  expect(roleFor({ groups: "on call" }, mapping)).toBe("operator");
  expect(roleFor({ groups: "platform-guests" }, mapping)).toBe("viewer");
  expect(roleFor({}, settings({ NIXIE_OIDC_ROLES: "platform=admin" }))).toBeUndefined();
});

test("groups may be directory names, in a nested or namespaced claim", () => {
  const NIXIE_OIDC_ROLES = "cn=ops,dc=example=operator;";
  const groups = ["cn=ops,dc=example"];
  const inClaim = (NIXIE_OIDC_GROUPS_CLAIM: string) => settings({ NIXIE_OIDC_ROLES, NIXIE_OIDC_GROUPS_CLAIM });
  expect(roleFor({ realm: { groups } }, inClaim("realm.groups"))).toBe("operator");
  expect(roleFor({ "https://example.com/groups": groups }, inClaim("https://example.com/groups"))).toBe("operator");
});

test("a mistake names its setting", () => {
  expect(oidcSettings({})).toBeUndefined();
  expect(() => settings({})).toThrow("NIXIE_OIDC_ROLES must be set");
  expect(() => settings({ NIXIE_OIDC_ROLES: "platform" })).toThrow('not "platform"');
  expect(() => settings({ NIXIE_OIDC_ROLES: ";" })).toThrow("NIXIE_OIDC_ROLES");
  expect(() => settings({ NIXIE_OIDC_ISSUER: "id.example.com" })).toThrow("NIXIE_OIDC_ISSUER");
});
