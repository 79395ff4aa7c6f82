import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input, NameInput, Select } from "@/components/ui/input";
import {
  PAGERDUTY_SEVERITIES,
  PAGERDUTY_URLS,
  type ShownTarget,
  SMTP_SECURITY,
  type Target,
  type TargetOf,
} from "@/lib/alerts/schemas";

export const TYPE_LABELS: Record<Target["type"], string> = {
  webhook: "Webhook",
  pagerduty: "PagerDuty",
  slack: "Slack",
  teams: "Microsoft Teams",
  email: "E-mail",
  exchange: "Exchange",
};

const KEPT = "Saved. Leave empty to keep it.";
const EXAMPLES: Partial<Record<Target["type"], string>> = {
  slack: "https://hooks.slack.com/services/…",
  teams: "https://…/workflows/…",
};

interface TargetProps {
  type: Target["type"];
  saved?: ShownTarget;
  /** Whether there are saved secrets for an empty field to keep. */
  keepsSecrets: boolean;
  brokers: string[];
  error(field: string): string | undefined;
}

function WebhookFields({ type, saved, keepsSecrets, error }: TargetProps): ReactNode {
  const signed = saved && "signed" in saved && saved.signed;
  const example = EXAMPLES[type] ?? "https://example.com/hooks/nixie";
  const source =
    type === "teams" ? "In Teams, add a workflow that posts to a channel when a webhook request is received. " : "";
  return (
    <>
      <Field
        label="Address"
        hint={`${source}The address is never shown again.`}
        error={error("url")}
        className="col-span-full"
      >
        <Input name="url" required={!keepsSecrets} autoComplete="off" placeholder={keepsSecrets ? KEPT : example} />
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
      {(signed || (type === "webhook" && saved && !keepsSecrets)) && <Checkbox name="unsigned" label="Do not sign" />}
    </>
  );
}

function PagerDutyFields({ saved, keepsSecrets, error }: TargetProps): ReactNode {
  const target = saved?.type === "pagerduty" ? saved : undefined;
  const regions: [label: string, url: string][] = Object.entries(PAGERDUTY_URLS);
  // The API also takes the address of a relay.
  if (target && !regions.some(([, url]) => url === target.url)) regions.push([new URL(target.url).host, target.url]);
  return (
    <>
      <Field
        label="Integration key"
        hint="From the service's Events API v2 integration. It is never shown again."
        error={error("integrationKey")}
        className="col-span-full"
      >
        <Input
          name="integrationKey"
          type="password"
          required={!keepsSecrets}
          autoComplete="new-password"
          placeholder={keepsSecrets ? KEPT : ""}
        />
      </Field>
      <Field label="Region" error={error("url")}>
        <Select name="url" defaultValue={target?.url}>
          {regions.map(([label, url]) => (
            <option key={url} value={url}>
              {label}
            </option>
          ))}
        </Select>
      </Field>
      <Field label="Severity" error={error("severity")}>
        <Select name="severity" defaultValue={target?.severity ?? "error"}>
          {PAGERDUTY_SEVERITIES.map((severity) => (
            <option key={severity}>{severity}</option>
          ))}
        </Select>
      </Field>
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
      <Field label="Broker" hint="Alerts wait while this broker is unreachable or blocked." error={error("broker")}>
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
  if (props.type === "pagerduty") return <PagerDutyFields {...props} />;
  return props.type === "exchange" ? <ExchangeFields {...props} /> : <WebhookFields {...props} />;
}

export function readTarget(type: Target["type"], form: FormData): Target {
  const text = (name: string): string => String(form.get(name) ?? "");
  const given = (name: string): string | undefined => text(name) || undefined;
  if (type === "slack" || type === "teams") return { type, url: given("url") };
  if (type === "pagerduty") {
    const severity = text("severity") as TargetOf<"pagerduty">["severity"];
    return { type, integrationKey: given("integrationKey"), url: text("url"), severity };
  }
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
