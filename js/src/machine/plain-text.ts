// Making a stranger's output safe for a terminal.

const MAX_SEQUENCE_LENGTH = 256;

/* eslint-disable no-control-regex */
const SEQUENCE = /\x1b(\[[0-?]*[ -/]*[@-~]|[\]PX^_][^\x07\x1b\n]*|[ -/]*[0-~])/g;
const UNFINISHED = /\x1b(\[[0-?]*[ -/]*|[\]PX^_][^\x07\x1b\n]*|[ -/]*)$/;
/* eslint-enable no-control-regex */
const CONTROL = /(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu;

/** Drops control sequences from a stream of bytes, wherever it is cut. */
export class PlainText {
  private readonly decoder = new TextDecoder();
  /** The start of a control sequence that a piece cut short. */
  private unfinished = '';

  strip(bytes: Uint8Array): string {
    const text = this.unfinished + this.decoder.decode(bytes, { stream: true });
    this.unfinished = UNFINISHED.exec(text.slice(-MAX_SEQUENCE_LENGTH))?.[0] ?? '';
    return text.slice(0, text.length - this.unfinished.length).replace(SEQUENCE, '').replace(CONTROL, '');
  }
}
