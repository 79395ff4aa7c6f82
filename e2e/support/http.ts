export interface Reply {
  status: number;
  headers: Headers;
  /** Parsed when the reply is JSON, else text. */
  // biome-ignore lint/suspicious/noExplicitAny: tests assert on the shape themselves.
  body: any;
  bytes: Buffer;
}

/** A `body` that is no string or Buffer is sent as JSON. Never throws for a status. */
export type Caller = (method: string, path: string, body?: unknown, headers?: Record<string, string>) => Promise<Reply>;

export function caller(baseUrl: string, authorization: string, send = fetch): Caller {
  return async (method, path, body, headers) => {
    const verbatim = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
    const response = await send(`${baseUrl}${path}`, {
      method,
      headers: { authorization, "content-type": "application/json", ...headers },
      body: verbatim ? (body as BodyInit | undefined) : JSON.stringify(body),
      redirect: "manual",
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = /[/+]json\b/.test(response.headers.get("content-type") ?? "") && bytes.length > 0;
    return {
      status: response.status,
      headers: response.headers,
      bytes,
      get body() {
        return isJson ? JSON.parse(bytes.toString()) : bytes.toString();
      },
    };
  };
}
