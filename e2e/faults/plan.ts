import { lot } from "@/demo/chance";
import type { Fault } from "./catalogue";

export interface Strike {
  fault: Fault;
  /** Where in its wave of messages the fault comes, from 0 to 1. */
  moment: number;
}

/** The same seed gives the same plan. Every fault has a turn before any has a second. */
export function planStrikes(faults: Fault[], count: number, seed: number): Strike[] {
  let draws = 0;
  const draw = (): number => lot(`${seed} ${draws++}`);
  const shuffled = (list: Fault[]): Fault[] =>
    list
      .map((fault) => ({ fault, place: draw() }))
      .sort((a, b) => a.place - b.place)
      .map(({ fault }) => fault);

  const chosen = shuffled(faults).slice(0, count);
  const tickets = faults.flatMap((fault) => Array<Fault>(fault.weight).fill(fault));
  while (chosen.length < count) chosen.push(tickets[Math.floor(draw() * tickets.length)] ?? (faults[0] as Fault));
  return shuffled(chosen).map((fault) => ({ fault, moment: draw() }));
}
