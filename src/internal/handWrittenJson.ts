// The one reader of JSON files that people write by hand.
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import type { ParseOptions } from "effect/SchemaAST"
import * as Jsonc from "jsonc-parser"
import { withoutBom } from "./json.js"

export type Path = ReadonlyArray<PropertyKey>

export interface JsonDocument {
  readonly value: unknown
  /** An error that begins with the file and the line of `path`, or of as much of that path as the file has. */
  readonly errorAt: (path: Path, message: string) => Error
}

type Node = Jsonc.Node

/** Turns the parser's `CloseBraceExpected` into "close brace expected". */
const wordsOf = (code: Jsonc.ParseErrorCode): string =>
  Jsonc.printParseErrorCode(code)
    .replace(/\B(?=[A-Z])/g, " ")
    .toLowerCase()

const keyOf = (property: Node): string => String(property.children?.[0]?.value)

const childAt = (node: Node, key: PropertyKey): Node | undefined =>
  node.type === "object"
    ? node.children?.findLast((property) => keyOf(property) === String(key))?.children?.[1]
    : node.children?.[Number(key)]

const nearest = (node: Node, [key, ...rest]: Path): Node => {
  const child = key === undefined ? undefined : childAt(node, key)
  return child ? nearest(child, rest) : node
}

/** A property whose key its object already has. Keeping either one would drop the other in silence. */
const repeatedIn = ({ type, children = [] }: Node): Node | undefined => {
  const keys = new Set<string>()
  for (const child of children) {
    if (type === "object" && keys.has(keyOf(child))) return child
    if (type === "object") keys.add(keyOf(child))
    const inner = repeatedIn(child)
    if (inner) return inner
  }
  return undefined
}

const valueOf = ({ type, value, children = [] }: Node): unknown => {
  if (type === "array") return children.map(valueOf)
  if (type !== "object") return value
  return Object.fromEntries(children.map((property) => [keyOf(property), property.children?.map(valueOf)[1]]))
}

/**
 * Parses JSON that may have comments and trailing commas. An error never quotes a value, which may be a key. A property
 * that is given twice is an error, unless there is `onRepeated` to tell of it. The last one then holds.
 */
export const parseDocument = (
  name: string,
  given: string,
  onRepeated?: (mistake: Error) => void
): Either.Either<JsonDocument, Error> => {
  const text = withoutBom(given)
  const errorOn = (offset: number, message: string): Error =>
    new Error(`${name}, line ${text.slice(0, offset).split(/\r\n?|\n/).length}: ${message}`)
  const errors: Array<Jsonc.ParseError> = []
  const parsed = Either.try(() => {
    const root = Jsonc.parseTree(text, errors, { allowTrailingComma: true })
    return root && { root, repeated: repeatedIn(root), value: valueOf(root) }
  })
  if (Either.isLeft(parsed)) return Either.left(new Error(`${name} is nested too deeply.`))
  if (text.trim() === "") return Either.left(new Error(`${name} is empty.`))
  const [mistake] = errors
  if (mistake || !parsed.right)
    return Either.left(errorOn(mistake?.offset ?? 0, `not valid JSON${mistake ? ` (${wordsOf(mistake.error)})` : ""}.`))
  const { root, repeated, value } = parsed.right
  const twice = repeated && errorOn(repeated.offset, `"${keyOf(repeated)}" is given twice.`)
  if (twice && !onRepeated) return Either.left(twice)
  if (twice) onRepeated?.(twice)
  return Either.right({
    value,
    errorAt: (path, message) =>
      errorOn(nearest(root, path).offset, path.length > 0 ? `${path.map(String).join(".")}: ${message}` : message)
  })
}

/** Decodes a document. The error has the line of the most deeply nested mistake, and the choices in place of its value. */
export const decodeDocument = <A, I>(
  schema: Schema.Schema<A, I>,
  { value, errorAt }: JsonDocument,
  options?: ParseOptions
): Either.Either<A, Error> =>
  Either.mapLeft(ParseResult.decodeUnknownEither(schema, options)(value), (issue) => {
    const issues = ParseResult.ArrayFormatter.formatIssueSync(issue).sort((a, b) => b.path.length - a.path.length)
    const path = issues[0]?.path ?? []
    // Each member of a union has an issue of its own.
    const messages = issues
      .filter((other) => other.path.length === path.length && other.path.every((key, index) => key === path[index]))
      .map(({ message }) => message.replace(/, actual .*/s, ""))
    return errorAt(path, `${[...new Set(messages)].join(" or ").replaceAll(" or Expected", " or")}.`)
  })
