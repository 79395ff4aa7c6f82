import type { SettingKey, Settings } from "../settings";
import { SETTING_LABELS, settingText, sourceText } from "../wording";

/** The settings under which the broker removes messages of its own accord. */
export function evictingKeys(settings: Settings): SettingKey[] {
  // Under `reject-publish` a full queue refuses the publisher instead.
  const lengths: SettingKey[] = settings.overflow?.value === "reject-publish" ? [] : ["max-length", "max-length-bytes"];
  return (["message-ttl", ...lengths, "delivery-limit"] as const).filter((key) => settings[key]);
}

/** Such as `a length limit of 100 (policy "limits")`. */
export function limitText(settings: Settings, key: SettingKey): string {
  const setting = settings[key];
  const label = SETTING_LABELS[key].replace(/^./, (first) => first.toLowerCase());
  return setting ? `a ${label} of ${settingText(key, setting.value)} (${sourceText(setting)})` : `no ${label}`;
}
