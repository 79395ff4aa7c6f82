import { sum } from "@/lib/support/collections";
import { bodyHolders, type Line } from "./format";
import { checked, type Finding, type Incoming } from "./incoming";
import { Spool } from "./spool";

interface Unfinished {
  line: number;
  id: string;
  record: Incoming;
  spool: Spool;
  size: number;
}

const CUT_SHORT = "The export has no closing line, so it was cut short and lacks messages. Export it again.";

/** Follows the lines of Nixie's own format, where large bodies come in parts after their message. */
export class NixieReader {
  private unfinished?: Unfinished;
  /** Set after a bad line, which may have been a message whose parts now belong to nothing. */
  skipParts = false;
  private awaitsEnd = false;

  async *read(line: number, parsed: Line): AsyncGenerator<Finding> {
    if (parsed.type === "part") return yield* this.addPart(line, parsed);
    yield* this.abandon();
    this.skipParts = false;
    if (parsed.type === "start") {
      if (this.awaitsEnd) yield { warning: CUT_SHORT };
      this.awaitsEnd = true;
    } else if (parsed.type === "end") {
      for (const gap of parsed.gaps) yield { warning: `The export says: ${gap}` };
      this.awaitsEnd = false;
    } else {
      const size = sum(bodyHolders(parsed).map(({ body }) => (typeof body === "number" ? body : 0)));
      if (size === 0) yield checked(line, parsed);
      else this.unfinished = { line, id: parsed.id, record: parsed, spool: new Spool(), size };
    }
  }

  async *end(): AsyncGenerator<Finding> {
    yield* this.abandon();
    if (this.awaitsEnd) yield { warning: CUT_SHORT };
  }

  async close(): Promise<void> {
    await this.unfinished?.spool.close();
    this.unfinished = undefined;
  }

  private async *addPart(line: number, { id, offset, data }: Extract<Line, { type: "part" }>): AsyncGenerator<Finding> {
    const open = this.unfinished;
    if (open?.id !== id || offset !== open.spool.size || offset + data.length > open.size) {
      if (open) yield* this.abandon();
      else if (!this.skipParts) yield { line, problem: "This part of a body does not follow its message." };
      this.skipParts = true;
      return;
    }
    await open.spool.append(data);
    if (open.spool.size < open.size) return;
    yield checked(open.line, { ...open.record, spool: open.spool });
    await this.close();
  }

  private async *abandon(): AsyncGenerator<Finding> {
    if (this.unfinished)
      yield { line: this.unfinished.line, problem: "Parts of its body are missing or out of order." };
    await this.close();
  }
}
