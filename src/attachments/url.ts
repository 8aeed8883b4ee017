import * as Effect from "effect/Effect"
import type { Attachment } from "../core/attachment.js"
import { byteString, bytesOf } from "./bytes.js"
import { damaged, ReadError, unsupported } from "./readError.js"
import { claimedFormat } from "./format.js"
import { checkImage } from "./image.js"

const percentDecoded = (text: string): string =>
  text.replace(/%[\da-f]{2}|[^\0-\x7f]+/giu, (match) =>
    match.startsWith("%")
      ? String.fromCharCode(parseInt(match.slice(1), 16))
      : Array.from(match, (character) => byteString(new TextEncoder().encode(character))).join("")
  )

/** The last segment of the path. The query is left out, as it often holds a credential. */
export const nameInUrl = (url: string): string => {
  const { hostname = "", pathname = "" } = URL.parse(url) ?? {}
  const segment = pathname.split("/").findLast(Boolean) ?? hostname
  return new TextDecoder().decode(bytesOf(percentDecoded(segment))) || "attachment"
}

export const isDataUrl = (url: string): boolean => /^data:/i.test(url)

export const decodeDataUrl = (url: string): Effect.Effect<{ data: Uint8Array; mediaType: string }, ReadError> => {
  const comma = url.indexOf(",")
  if (comma < 0) return Effect.fail(damaged("the data: URL has no comma"))
  const mediaType = url.slice("data:".length, comma)
  const body = percentDecoded(url.slice(comma + 1))
  return Effect.try({
    try: () => ({ data: bytesOf(/;\s*base64$/i.test(mediaType) ? atob(body) : body), mediaType }),
    catch: () => damaged("the data: URL is not valid base64")
  })
}

/** An attachment that the provider fetches. */
export const link = (url: string, filename: string, statedType?: string): Effect.Effect<Attachment, ReadError> =>
  Effect.gen(function* () {
    const address = URL.parse(url)
    if (!address)
      return yield* new ReadError({ reason: "Unreadable", predicate: "cannot be read: its URL is not valid" })
    if (!["http:", "https:", "gs:"].includes(address.protocol)) {
      return yield* unsupported(`at a ${address.protocol} URL`, "use fromFile or fromBytes")
    }
    const format = claimedFormat(filename, statedType) ?? claimedFormat(nameInUrl(url))
    if (!format) return yield* unsupported("a URL of unknown type", "state its mediaType")
    const { kind, mediaType } = format
    if (kind === "text" || kind === "office") {
      return yield* unsupported("a text file or Office document at a URL", "download it and use fromBytes")
    }
    if (kind === "image") yield* checkImage(mediaType)
    return { kind, filename, mediaType, url: address.href }
  })
