import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { explain, isJsonObject, messageOf, withoutBom } from "./json.js"

/**
 * Describes a file format that users store: a JSON object with a `version` number. `name` is used in error messages.
 */
export interface StoredFormat<A, I> {
  readonly name: string
  /** The newest version. The schema reads all the earlier ones too. */
  readonly version: number
  readonly schema: Schema.Schema<A, I>
}

const positionOf = (text: string, parseError: string): string => {
  const stated = /position (\d+)/.exec(parseError)?.[1]
  if (parseError.includes("line ") || (stated === undefined && !parseError.includes("end of"))) return ""
  const lines = text.slice(0, stated === undefined ? undefined : Number(stated)).split("\n")
  return ` (line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1})`
}

/** Parses a file's text, or says why and where that failed. */
export const parseDocument = (text: string, name: string): Either.Either<unknown, string> =>
  Either.try({
    try: (): unknown => JSON.parse(withoutBom(text)),
    catch: (error) =>
      text.includes("\0")
        ? `The ${name} is not UTF-8 text; save it as UTF-8.`
        : `The ${name} is not valid JSON: ${messageOf(error)}${positionOf(withoutBom(text), messageOf(error))}`
  })

export const decodeStored = <A, I>(value: unknown, format: StoredFormat<A, I>): Either.Either<A, string> => {
  const { name, version, schema } = format
  const found = isJsonObject(value) ? value.version : undefined
  if (typeof found !== "number") return Either.left(`This is not a saved ${name}: it has no "version" number.`)
  if (!Number.isInteger(found) || found < 1 || found > version) {
    const known = version === 1 ? "version 1" : `versions 1 to ${version}`
    const advice = found > version ? " Upgrade effect-switchyard to open it." : ""
    return Either.left(`The ${name} has format version ${found}, and this release reads ${known}.${advice}`)
  }
  return Either.mapLeft(
    ParseResult.decodeUnknownEither(schema)(value),
    (issue) => `The ${name} is damaged at ${explain(issue)}`
  )
}

export const readStored = <A, I>(text: string, format: StoredFormat<A, I>): Either.Either<A, string> =>
  Either.flatMap(parseDocument(text, format.name), (value) => decodeStored(value, format))
