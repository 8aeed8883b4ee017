import * as Redacted from "effect/Redacted"

/** Shorter than this, a key is a placeholder such as "x" or "none", and replacing it would only garble the text. */
const SHORTEST_SECRET = 6

/**
 * Removes secrets from a text, since servers echo keys in their error messages. It also finds a key that is
 * URL-encoded, or that was cut off at the end of an excerpt.
 */
export const scrub = (text: string, secrets: ReadonlyArray<Redacted.Redacted>): string =>
  secrets
    .map(Redacted.value)
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .flatMap((secret) => [secret, encodeURIComponent(secret)])
    .reduce((clean, secret) => {
      const whole = clean.replaceAll(secret, "<redacted>")
      const start = whole.lastIndexOf(secret.slice(0, SHORTEST_SECRET))
      const cut = start >= 0 && whole.endsWith("…") && secret.startsWith(whole.slice(start, -1))
      return cut ? `${whole.slice(0, start)}<redacted>` : whole
    }, text)
