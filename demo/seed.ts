import { addRetryRule } from "./rules";
import { announceMaintenance, scheduleOrderTimeouts } from "./schedules";

/** Calls a path under `/api/v1` as an admin, by default with POST. */
export type Api = (path: string, body: unknown, method?: string) => Promise<void>;

/** What a new demo holds besides failures. Each goes through the public API, as a user's script would. */
const SEEDS = [addRetryRule, scheduleOrderTimeouts, announceMaintenance];

export async function seed(url: string, token: string): Promise<void> {
  const api: Api = async (path, body, method = "POST") => {
    const response = await fetch(`${url}/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const answer = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${answer.slice(0, 200)}`);
  };
  for (const plant of SEEDS) {
    await plant(api).catch((error) => console.error(`Some sample data is missing. ${error.message}`));
  }
}
