import type { ReactNode } from "react";
import { FrontDoor } from "@/components/shell/front-door";
import { ButtonLink } from "@/components/ui/button";

export default function NotFound(): ReactNode {
  return (
    <FrontDoor title="No such address" description="There is no page here. The link may be mistyped.">
      <ButtonLink href="/" size="lg" className="w-full">
        Back to the console
      </ButtonLink>
    </FrontDoor>
  );
}
