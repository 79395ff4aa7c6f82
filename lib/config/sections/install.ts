import { ROLE_PERMISSIONS } from "@/lib/access/permissions";
import { addRole, changeRole, deleteRole, listRoles } from "@/lib/access/roles";
import { roleSchema } from "@/lib/access/schemas";
import { retentionChangeSchema } from "@/lib/retention/schemas";
import { changeRetention, readRetention } from "@/lib/retention/settings";
import { noteKeptLimit, withLimit } from "../limits";
import { differences, fieldsOf, listSection, valuesSection } from "../section";

const PERMISSIONS = { read: "settings", change: "settings" } as const;

export const retention = valuesSection(
  "retention",
  { schema: retentionChangeSchema, permissions: PERMISSIONS, read: () => readRetention() },
  changeRetention,
);

export const roles = listSection({
  noun: "role",
  entry: roleSchema.strict(),
  permissions: PERMISSIONS,
  complete: (entry) => ({ ...entry, permissions: ROLE_PERMISSIONS.filter((one) => entry.permissions.includes(one)) }),
  nameOf: ({ name }) => `"${name}"`,
  existing: async () =>
    (await listRoles()).map((role) => ({
      id: role.name,
      entry: withLimit(fieldsOf(roleSchema, role)),
      fixed: role.builtIn,
    })),
  save(given, found, { actor, note }) {
    const entry = withLimit(given, found?.entry);
    noteKeptLimit(`role "${given.name}"`, given, found?.entry, note);
    return { details: differences(found?.entry, entry), run: () => (found ? changeRole : addRole)(actor, entry) };
  },
  remove: ({ id }, { actor }) => ({ run: () => deleteRole(actor, id) }),
});
