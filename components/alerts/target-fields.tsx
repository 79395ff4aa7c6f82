import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input, NameInput, Select } from "@/components/ui/input";
import { type ShownTarget, SMTP_SECURITY, type Target } from "@/lib/alerts/schemas";

export const TYPE_LABELS: Record<Target["type"], string> = {
  webhook: "Webhook",
  slack: "Slack",
  email: "E-mail",
  exchange: "Exchange",
};

const KEPT = "Saved. Leave empty to keep it.";

interface TargetProps {
  type: Target["type"];
  saved?: ShownTarget;
  brokers: string[];
  error(field: string): string | undefined;
}

function WebhookFields({ type, saved, error }: TargetProps): ReactNode {
  const signed = saved && "signed" in saved && saved.signed;
  const example = type === "slack" ? "https://hooks.slack.com/services/…" : "https://example.com/hooks/nixie";
  return (
    <>
      <Field label="Address" hint="It is never shown again." error={error("url")} className="col-span-full">
        <Input name="url" required={!saved} autoComplete="off" placeholder={saved ? KEPT : example} />
      </Field>
      {type === "webhook" && (
        <Field
          label="Signing secret"
          hint="Optional. Each request then carries an HMAC-SHA256 in X-Nixie-Signature."
          error={error("secret")}
          className="col-span-full"
        >
          <Input name="secret" type="password" autoComplete="new-password" placeholder={signed ? KEPT : ""} />
        </Field>
      )}
      {signed && <Checkbox name="unsigned" label="Stop signing" />}
    </>
  );
}

function EmailFields({ saved, error }: TargetProps): ReactNode {
  const email = saved?.type === "email" ? saved : undefined;
  return (
    <>
      <Field label="SMTP server" error={error("host")}>
        <Input name="host" required placeholder="smtp.example.com" defaultValue={email?.host} />
      </Field>
      <div className="grid grid-cols-2 gap-4">
        <Field label="Port" error={error("port")}>
          <Input name="port" type="number" required defaultValue={email?.port ?? 587} />
        </Field>
        <Field label="Encryption">
          <Select name="security" defaultValue={email?.security}>
            {Object.entries(SMTP_SECURITY).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </Select>
        </Field>
      </div>
      <Field label="User name" error={error("user")}>
        <Input name="user" autoComplete="off" placeholder="None" defaultValue={email?.user} />
      </Field>
      <Field label="Password" error={error("password")}>
        <Input
          name="password"
          type="password"
          autoComplete="new-password"
          placeholder={email?.hasPassword ? KEPT : ""}
        />
      </Field>
      <Field label="From" error={error("from")}>
        <Input name="from" required placeholder="nixie@example.com" defaultValue={email?.from} />
      </Field>
      <Field label="To" hint="Separate addresses with commas." error={error("to")}>
        <Input name="to" required placeholder="on-call@example.com" defaultValue={email?.to.join(", ")} />
      </Field>
    </>
  );
}

function ExchangeFields({ saved, brokers, error }: TargetProps): ReactNode {
  const target = saved?.type === "exchange" ? saved : undefined;
  return (
    <>
      <Field label="Exchange" hint="Leave empty for the default exchange." error={error("exchange")}>
        <NameInput name="exchange" defaultValue={target?.exchange} />
      </Field>
      <Field label="Routing key" error={error("routingKey")}>
        <NameInput name="routingKey" defaultValue={target?.routingKey} />
      </Field>
      <Field label="Broker" hint="Notices wait while it is lost or blocked." error={error("broker")}>
        <Select name="broker" defaultValue={target?.broker}>
          {brokers.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </Select>
      </Field>
    </>
  );
}

export function TargetFields(props: TargetProps): ReactNode {
  if (props.type === "email") return <EmailFields {...props} />;
  return props.type === "exchange" ? <ExchangeFields {...props} /> : <WebhookFields {...props} />;
}

export function readTarget(type: Target["type"], form: FormData): Target {
  const text = (name: string): string => String(form.get(name) ?? "");
  const given = (name: string): string | undefined => text(name) || undefined;
  if (type === "slack") return { type, url: given("url") };
  if (type === "webhook") return { type, url: given("url"), secret: form.has("unsigned") ? null : given("secret") };
  if (type === "exchange")
    return { type, broker: text("broker"), exchange: text("exchange"), routingKey: text("routingKey") };
  return {
    type,
    host: text("host"),
    port: Number(text("port")),
    user: given("user"),
    password: given("password"),
    security: text("security") as keyof typeof SMTP_SECURITY,
    from: text("from").trim(),
    to: text("to")
      .split(/[\s,;]+/)
      .filter(Boolean),
  };
}
