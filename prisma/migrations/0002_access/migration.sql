CREATE TABLE role (
  name        text PRIMARY KEY,
  permissions text[] NOT NULL
);
INSERT INTO role VALUES
  ('viewer', '{list,bodies}'),
  ('operator', '{list,bodies,download,requeue,bulkRequeue,edit,delete,bulkDelete,schedule}'),
  ('admin', '{list,bodies,download,requeue,bulkRequeue,edit,delete,bulkDelete,schedule,rules,topology,audit,settings}');

-- The four auth_ tables have the columns that better-auth expects.
CREATE TABLE auth_user (
  id              text PRIMARY KEY,
  name            text NOT NULL,
  username        text UNIQUE,
  email           text NOT NULL UNIQUE,
  email_verified  boolean NOT NULL DEFAULT false,
  image           text,
  role            text NOT NULL REFERENCES role,
  disabled        boolean NOT NULL DEFAULT false,
  last_sign_in_at timestamptz(3),
  created_at      timestamptz(3) NOT NULL DEFAULT now(),
  updated_at      timestamptz(3) NOT NULL DEFAULT now()
);

CREATE TABLE auth_session (
  id         text PRIMARY KEY,
  user_id    text NOT NULL REFERENCES auth_user ON DELETE CASCADE,
  token      text NOT NULL UNIQUE,
  expires_at timestamptz(3) NOT NULL,
  ip_address text,
  user_agent text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  updated_at timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX auth_session_user_id_idx ON auth_session (user_id);

CREATE TABLE auth_account (
  id                       text PRIMARY KEY,
  user_id                  text NOT NULL REFERENCES auth_user ON DELETE CASCADE,
  provider_id              text NOT NULL,
  account_id               text NOT NULL,
  password                 text,
  access_token             text,
  refresh_token            text,
  id_token                 text,
  access_token_expires_at  timestamptz(3),
  refresh_token_expires_at timestamptz(3),
  scope                    text,
  created_at               timestamptz(3) NOT NULL DEFAULT now(),
  updated_at               timestamptz(3) NOT NULL DEFAULT now(),
  UNIQUE (provider_id, account_id)
);

CREATE TABLE auth_verification (
  id         text PRIMARY KEY,
  identifier text NOT NULL,
  value      text NOT NULL,
  expires_at timestamptz(3) NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  updated_at timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX auth_verification_identifier_idx ON auth_verification (identifier);

CREATE TABLE sign_in_limit (
  key      text PRIMARY KEY,
  attempts integer NOT NULL,
  ends_at  timestamptz(3) NOT NULL
);

-- A token follows a role, or else has its own set of permissions. Revoking deletes it.
CREATE TABLE api_token (
  id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  name         text NOT NULL UNIQUE,
  hash         text NOT NULL UNIQUE,
  hint         text NOT NULL,
  role         text REFERENCES role,
  permissions  text[] NOT NULL,
  created_by   text NOT NULL,
  created_at   timestamptz(3) NOT NULL DEFAULT now(),
  expires_at   timestamptz(3),
  last_used_at timestamptz(3)
);

CREATE INDEX audit_action_idx ON audit (action);

CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'The audit log is append-only.';
END $$;

CREATE TRIGGER audit_is_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change();
