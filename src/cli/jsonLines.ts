import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { createReadStream } from "node:fs"
import { decodeText } from "../attachments/text/decode.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { parseExactJson } from "../internal/exactJson.js"
import { explain, messageOf } from "../internal/json.js"
import { usageError } from "./flags.js"
import { readUpTo } from "./piped.js"
import { reportWarnings } from "./terminal.js"

/** A value, and the number of its line as an editor shows it. */
export interface Line<A> {
  readonly number: number
  readonly value: A
}

export interface LinesSource {
  /** Standard input is read if this is left out or `-`. */
  readonly file: string | undefined
  readonly encoding?: string | undefined
}

/** Just below the longest string that V8 can hold. */
const MAX_BYTES = 500_000_000
const PROBLEMS_SHOWN = 5

const pathOf = ({ file }: LinesSource): string | undefined => (file === "-" ? undefined : file)

/** What messages call the input. */
export const nameOf = (source: LinesSource): string => pathOf(source) ?? "standard input"

const readText = Effect.fnUntraced(function* (source: LinesSource) {
  const [path, name] = [pathOf(source), nameOf(source)]
  if (path === undefined && process.stdin.isTTY) return yield* usageError("Name a JSON Lines file, or pipe one in.")
  const data = yield* Effect.mapError(
    readUpTo(() => (path === undefined ? process.stdin : createReadStream(path)), MAX_BYTES),
    (error) => usageError(`${name} cannot be read: ${messageOf(error)}`)
  )
  if (data.length > MAX_BYTES) return yield* usageError(`${name} is larger than ${MAX_BYTES / 1e6} MB. Split it.`)
  const decoded = yield* Effect.mapError(decodeText(data, { encoding: source.encoding, mayGuess: true }), (error) =>
    usageError(`${name} ${error.predicate}`)
  )
  if (decoded === undefined) return yield* usageError(`${name} is not text. If it is, state its encoding.`)
  yield* reportWarnings(decoded.warnings.map((predicate) => `${name} ${predicate}`))
  return decoded.text
})

/** The error for lines that cannot be used, each with its reason. */
export const badLines = (source: LinesSource, problems: ReadonlyArray<Line<string>>): ConfigurationError => {
  const shown = problems.slice(0, PROBLEMS_SHOWN).map(({ number, value }) => `line ${number}: ${value}`)
  const more = problems.length > shown.length ? [`and ${problems.length - shown.length} more`] : []
  return usageError(`${nameOf(source)}, ${[...shown, ...more].join("; ")}`)
}

/**
 * Reads all of a JSON Lines input in any encoding, and decodes each line that is not blank. It fails if any line is
 * bad, so that nothing is paid for on the way to it. An integer beyond 2^53 is read as a string, to keep its digits.
 */
export const readJsonLines = <A, I>(
  schema: Schema.Schema<A, I>,
  source: LinesSource
): Effect.Effect<ReadonlyArray<Line<A>>, ConfigurationError> =>
  Effect.gen(function* () {
    const decode = ParseResult.decodeUnknownEither(schema)
    const lines: Array<Line<A>> = []
    const problems: Array<Line<string>> = []
    for (const [index, line] of (yield* readText(source)).split("\n").entries()) {
      // DOS ends a file with Ctrl-Z. Trimming also removes the byte order marks of files that were joined with `cat`.
      // eslint-disable-next-line no-control-regex
      const text = line.replace(/\x1a$/, "").trim()
      if (text === "") continue
      const decoded = Either.flatMap(
        Either.try({ try: () => parseExactJson(text).value, catch: (error) => `not JSON (${messageOf(error)})` }),
        (json) => Either.mapLeft(decode(json), explain)
      )
      if (Either.isRight(decoded)) lines.push({ number: index + 1, value: decoded.right })
      else problems.push({ number: index + 1, value: decoded.left })
    }
    if (problems.length > 0) return yield* badLines(source, problems)
    return lines.length > 0 ? lines : yield* usageError(`${nameOf(source)} is empty.`)
  })
