import { z } from "zod";
import { limitFields } from "@/lib/support/schemas";
import { LONGEST_PASSWORD, SHORTEST_PASSWORD } from "./password-length";
import { ALL_PERMISSIONS, ROLE_PERMISSIONS } from "./permissions";

const password = z
  .string()
  .min(SHORTEST_PASSWORD, `Use at least ${SHORTEST_PASSWORD} characters.`)
  .max(LONGEST_PASSWORD, `Use at most ${LONGEST_PASSWORD} characters.`);

const username = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9._@-]{0,63}$/, "Use up to 64 letters, digits and . _ @ -, starting with a letter or digit.");

const roleName = z
  .string()
  .trim()
  .regex(/^[a-z][a-z0-9-]{0,31}$/, "Use up to 32 lower-case letters, digits and dashes, starting with a letter.");

export const credentialsSchema = z.object({
  username: z.string().trim().toLowerCase().min(1, "Enter your username.").max(64),
  password: z.string().min(1, "Enter your password.").max(LONGEST_PASSWORD),
});
export const firstAdminSchema = z.object({ token: z.string().max(100), username, password });
export const newUserSchema = z.object({ username, password, role: roleName });
export const userChangeSchema = z.strictObject({
  role: roleName.optional(),
  disabled: z.boolean().optional(),
  password: password.optional(),
});
export const passwordChangeSchema = z.object({
  currentPassword: z.string().max(LONGEST_PASSWORD),
  newPassword: password,
});
export const roleSchema = z.object({
  name: roleName,
  permissions: z.array(z.enum(ROLE_PERMISSIONS)).max(100),
  ...limitFields,
});

export const newTokenSchema = z
  .strictObject({
    name: z
      .string()
      .trim()
      .regex(/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u, "Use up to 64 letters, digits, spaces and . _ -."),
    role: roleName.optional(),
    permissions: z.array(z.enum(ALL_PERMISSIONS)).min(1, "Choose at least one permission.").max(100).optional(),
    ...limitFields,
    expiresInDays: z.int().min(1).max(3650).optional(),
  })
  .refine((token) => !token.role !== !token.permissions, {
    path: ["role"],
    message: "Give either a role or a list of permissions.",
  });

export type Credentials = z.infer<typeof credentialsSchema>;
export type NewUser = z.infer<typeof newUserSchema>;
export type UserChange = z.infer<typeof userChangeSchema>;
export type PasswordChange = z.infer<typeof passwordChangeSchema>;
export type RoleDefinition = z.infer<typeof roleSchema>;
export type NewToken = z.infer<typeof newTokenSchema>;
