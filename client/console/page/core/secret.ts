// Noticing a secret that was pasted into the wrong place, before it reaches a link or a node.

/** Hex may have spaces too, but eleven words of letters are seldom all hex. */
const PHRASE = /^(?=.*[g-z])(?:[^a-z]*[a-z]{3,}\b){11}/is;
const WITHIN = /(\b[a-z]{3,8}\s+){11}[a-z]{3}|PRIVATE KEY|secret ?(phrase|seed)/i;

/** Whether a longer text has a recovery phrase, a private key or a key file in it. */
export const holdsSecret = (text: string): boolean => WITHIN.test(text);

/** The same for what should be an address or a hash, where any list of words is suspect. */
export const looksSecret = (text: string): boolean => PHRASE.test(text) || holdsSecret(text);
