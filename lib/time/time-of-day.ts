import { type Reading, tidy } from "./reading";

const CLOCK = /^(?:at )?(\d\d?)(?:[:.h]?([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?|h)?$/i;
const NAMED = new Map([
  ["noon", "12:00"],
  ["midnight", "00:00"],
]);

/** A time on any day, as `HH:MM`. */
export function readTimeOfDay(typed: string): Reading<string> {
  const text = tidy(typed).toLowerCase();
  const [, digits = "", minute, half] = CLOCK.exec(NAMED.get(text) ?? text) ?? [];
  const hour = Number.parseInt(digits, 10);
  const isOnDial = hour >= 1 && hour <= 12;
  if (!(half ? isOnDial : hour < 24)) return { problem: "Write a time of day, such as 03:00 or 9:30pm." };
  const at = (each: number): string => `${String(each).padStart(2, "0")}:${minute ?? "00"}`;
  if (half) return { value: at((hour % 12) + (half === "p" ? 12 : 0)) };
  if (minute || !isOnDial || digits.startsWith("0")) return { value: at(hour) };
  const choices = [hour % 12, (hour % 12) + 12].map(at).map((label) => ({ label, text: label }));
  return { problem: "Is that before noon or after?", choices };
}
