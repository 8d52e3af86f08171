/** An HTTP reply. A string body is sent as it is, anything else as JSON. */
export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

/** Thrown anywhere in a request's handling to answer with an error. */
export class Rejection extends Error {
  constructor(
    readonly reply: Reply,
    reason = JSON.stringify(reply.body),
  ) {
    super(`The firewall refuses that (HTTP ${reply.status}): ${reason}`);
  }
}

export function ok(body: unknown): Reply {
  return { status: 200, body };
}

export const NO_CONTENT: Reply = { status: 204 };

interface Message {
  description: string;
  code: string | null;
  location: string | null;
}

function wrapped(status: number, key: string, messages: Message[]): Rejection {
  const reason = messages.map(({ location, description }) => [location, description].filter(Boolean).join(": "));
  return new Rejection({ status, body: { error: { severity: "ERROR", key, messages } } }, `${reason.join(". ")}.`);
}

export function invalid(code: string, description: string, location = "", status = 422): Rejection {
  return wrapped(status, "Validation", [{ description, code, location }]);
}

export function general(status: number, description: string, location: string | null = null): Rejection {
  return wrapped(status, "General", [{ description, code: null, location }]);
}

export function malformed(cause: string): Rejection {
  const messages = ["The request body cannot be read", cause];
  return wrapped(
    422,
    "General",
    messages.map((description) => ({ description, code: null, location: null })),
  );
}

/** Token failures have no wrapper. */
export function flat(status: number, message: string): Rejection {
  return new Rejection({ status, body: { message, status_code: status } });
}

export function unknownUrl(uri: string): Rejection {
  const body = { code: 404, description: "Nothing matches this URI", homeRef: "/", reasonPhrase: "Not Found", uri };
  return new Rejection({ status: 404, body });
}
