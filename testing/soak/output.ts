// The run's running commentary.

/** Prints a line after the minutes and seconds since the program began. */
export function say(text: string): void {
  const secs = Math.floor(process.uptime());
  console.log(`${`${Math.floor(secs / 60)}`.padStart(2)}:${`${secs % 60}`.padStart(2, '0')}  ${text}`);
}
