// Secrets for the model's messages, in masked fields and repeated elsewhere, and searches that try to guess them.
export const MASKS = ["body.card.number", "body.*.password", "header.authorization"];

/** For two stores: a card number, a password and a token, twice over. They sort in opposite orders. */
export const SECRETS = [
  ["4111111111111111", "aardvarkish", "bearsandbeets", "4999888877776666", "zebracrossing", "yellowjackets"],
  ["5500005555555559", "wolverinery", "walrusandtusk", "3400111122223333", "antelopegrass", "crimsonjewels"],
];

const REPEATS = [
  () => ({}),
  ({ password }) => ({ error: `Login failed for ${password} at the gate` }),
  ({ number }) => ({ error: `Card ${number} was declined` }),
  ({ token }) => ({ error: `Bad token '${token}'`, key: `auth.${token}` }),
  ({ token }) => ({ messageId: `m-${token}`, tenant: token }),
  ({ token }) => ({ correlationId: token }),
  ({ password, json }) => ({ json: { ...json, note: `forgot ${password} again`, [password]: 1 } }),
];

export function withSecrets(messages, secrets: string[], dice: number) {
  return messages.map((message, at) => {
    if ((at + dice) % 5 === 4) return message;
    const [number, password, token] = secrets.slice(at % 2 === 0 ? 0 : 3);
    const json = { ...message.json, card: { brand: "visa", number }, users: [{ password }] };
    // Prose holds none of the fields.
    const form = message.form === "prose" ? "compact" : message.form;
    const repeat = REPEATS[(at + dice) % REPEATS.length]({ number, password, token, json });
    return { ...message, form, json, authorization: token, ...repeat };
  });
}

/** The first three tell the stores apart for an admin. */
export const GUESSES = [
  "4111111111111111",
  "aardvark",
  "bearsandbeets",
  "error:aardvarkish",
  'error:"card 4111"',
  "-error:zebra",
  "key:auth.b*",
  "-key:*jackets",
  "messageId:*bears*",
  "-text:zebracrossing",
  '"number":"4',
  '"password":"aard',
  "body.card.number:4*",
  "body.card:*4111*",
  "body.users:*vark*",
  "body.note:*aard*",
  "has:body.aardvarkish",
  "body.aardvarkis:1",
  "header.tenant:bears*",
  "correlation:yellow*",
  "has:body.card.number",
  "body.card.brand:visa",
  "error:declined",
  "key:auth.*",
];
