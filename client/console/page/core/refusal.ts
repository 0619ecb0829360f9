/** The server answered with an error, or with status 0 did not answer. */
export class Refusal extends Error {
  readonly status: number;
  readonly body: unknown;

  /** A proxy in front of the server may not answer in JSON, so the body can be anything. */
  constructor(status: number, body: unknown) {
    const cause = (body as { error?: unknown } | null | undefined)?.error;
    super(typeof cause === 'string' ? cause : `HTTP ${status}`);
    this.status = status;
    this.body = body;
  }

  /** It is an answer to what was asked. Any other is the server's trouble, and may pass. */
  get isAboutRequest(): boolean {
    return this.status >= 400 && this.status < 500 && this.status !== 408 && this.status !== 429;
  }
}
