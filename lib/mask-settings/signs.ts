// What suggests that a field holds a secret.

export type Sign = "name" | "card" | "jwt" | "credentials";

const SECRET_NAME =
  /(?:^|-)(?:pass(?:word|wd|phrase|code)?|pwd|secret|token|jwt|api-?key|(?:private|access|secret)-?key|authorization|cookie|credentials?|cvv2?|cvc2?|pin|otp|ssn|iban|pan|(?:card|account|routing)-?(?:number|no|num)|credit-?card)(?:-|$)|password/;
/** `tokenType` and `password_changed_at` tell of a secret, but hold none. */
const ABOUT_A_SECRET = /-(?:type|count|length|at|expires|expiry|expires-in|url|enabled|required)$/;

export function isSecretName(key: string): boolean {
  const words = key
    .replace(/(?<=[a-z\d])(?=[A-Z])/g, "-")
    .replace(/[^a-z\d]+/gi, "-")
    .toLowerCase();
  return SECRET_NAME.test(words) && !ABOUT_A_SECRET.test(words);
}

/** One number in ten passes Luhn's check by chance, so it must also begin as the large networks' numbers do. */
function isCardNumber(text: string): boolean {
  const digits = text.replace(/[ -]/g, "");
  if (!/^(?:4\d{12}(?:\d{3}){0,2}|(?:5[1-5]|2[2-7]|35)\d{14}|3[47]\d{13}|3[068]\d{12}|6\d{15,18})$/.test(digits))
    return false;
  let sum = 0;
  for (const [place, digit] of [...digits].reverse().entries()) {
    const value = Number(digit) * (place % 2 === 1 ? 2 : 1);
    sum += value > 9 ? value - 9 : value;
  }
  return sum % 10 === 0;
}

export function signInValue(text: string): Exclude<Sign, "name"> | undefined {
  if (/^(?:bearer\s+[\w.~+/=-]{8,}|basic\s+(?=\S*[A-Z\d=])[a-z\d+/]{12,}={0,2})$/i.test(text)) return "credentials";
  if (/^eyJ[\w-]{4,}\.[\w-]{4,}\.[\w-]*$/.test(text)) return "jwt";
  return text.length <= 25 && isCardNumber(text) ? "card" : undefined;
}
