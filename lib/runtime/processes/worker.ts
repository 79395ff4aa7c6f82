import { startListening } from "@/lib/db/signals";
import { runAsChild } from "./child";

await runAsChild("worker", async () => startListening());
