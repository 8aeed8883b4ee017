const HARMLESS_HEADER =
  /^(accept|content-|user-agent$|host$|anthropic-(version|beta)$|x-amz-date$|x-goog-upload-|traceparent$|b3$)/
const SECRET_PARAMETER = /key|token|secret|signature|password|credential|^sig$|^code$/i
const TOKEN_NAMES = "access_token|refresh_token|id_token|client_secret|code_verifier"
const TOKEN_FIELD = new RegExp(`("(?:${TOKEN_NAMES})"\\s*:\\s*")[^"]*|((?:^|&)(?:${TOKEN_NAMES}|code)=)[^&\\s]*`, "g")
/** Anything shorter is a placeholder, and replacing it would garble ordinary words. */
const SHORTEST_SECRET = 8
const REDACTED = "<redacted>"

/** The response headers that are written as they are. No request header ever is. */
const KEPT_HEADER = /^(content-type|retry-after(-ms)?|x-should-retry|(x-|x-amzn-)?request-?id)$/

/**
 * The path and query of a URL, without the values of secret parameters. The origin is left out, since a test server's
 * port changes.
 */
export const pathOf = (url: URL): string => {
  const query = Array.from(url.searchParams, ([name, value]) => [
    name,
    SECRET_PARAMETER.test(name) ? "redacted" : value
  ])
  return url.pathname + (query.length > 0 ? `?${new URLSearchParams(query).toString()}` : "")
}

/** The headers that name an address which the client goes to next. */
const ADDRESS_HEADER = /^(location|x-goog-upload-url)$/

/** The value of a response header as it is written, or `undefined` for one that is not. */
export const keptHeader = (name: string, value: string, from: URL): string | undefined => {
  if (!ADDRESS_HEADER.test(name)) return KEPT_HEADER.test(name) ? value : undefined
  if (!URL.canParse(value, from.href)) return undefined
  const url = new URL(value, from)
  return (url.origin === from.origin ? "" : url.origin) + pathOf(url)
}

/**
 * Makes a function that removes secrets from a text: the values in the request's headers and query, which servers may
 * echo, and OAuth's token fields.
 */
export const cleanerFor = (url: URL, headers: Readonly<Record<string, string>>): ((text: string) => string) => {
  const secrets = [
    ...Object.entries(headers).flatMap(([name, value]) =>
      HARMLESS_HEADER.test(name) ? [] : [value, ...value.split(/[\s;=]+/)]
    ),
    ...Array.from(url.searchParams).flatMap(([name, value]) => (SECRET_PARAMETER.test(name) ? value : []))
  ].filter((secret) => secret.length >= SHORTEST_SECRET)
  return (text) =>
    secrets.reduce((clean, secret) => clean.replaceAll(secret, REDACTED), text).replace(TOKEN_FIELD, `$1$2${REDACTED}`)
}
