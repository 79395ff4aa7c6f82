import { startServices } from "@/lib/runtime/services";
import { runAsChild } from "./child";

await runAsChild("worker", startServices);
