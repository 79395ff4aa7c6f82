import clsx from "clsx";
import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";
import type { Notice } from "@/lib/schedule/announcements/schemas";
import { SEVERITY_LOOKS, SeverityIcon } from "./severity";

interface BannerProps {
  notice: Notice;
  /** In place of the user's. */
  timeZone?: string;
  className?: string;
  children?: ReactNode;
}

export function Banner({ notice, timeZone, className, children }: BannerProps): ReactNode {
  const { kind, severity, title, text, startsAt, endsAt } = notice;
  return (
    <div className={clsx("flex items-start gap-2.5 py-2", SEVERITY_LOOKS[severity].fill, className)}>
      <SeverityIcon severity={severity} />
      <div className="flex min-w-0 flex-1 flex-wrap justify-between gap-x-4">
        <p className="wrap-anywhere line-clamp-3" title={text}>
          <strong className="mr-2 font-semibold">{title}</strong> {text}
        </p>
        {kind !== "notice" ? (
          <span className="text-muted">
            Starts <Time value={startsAt} />
          </span>
        ) : (
          endsAt && (
            <span className="text-muted">
              Until <Time value={endsAt} absolute timeZone={timeZone} />
            </span>
          )
        )}
      </div>
      {children}
    </div>
  );
}
