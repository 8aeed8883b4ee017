import * as Effect from "effect/Effect"
import { hasAt } from "../bytes.js"
import { damaged, type ReadError, parsing } from "../readError.js"
import { type Limits, limitOf, tooLarge } from "../limits.js"
import { pause } from "../pause.js"
import { attribute, type Element, type Parser, recordParser, type Visit } from "./xml.js"
import { chunksOf, entriesOf, type Entry } from "./zip.js"

/** An XML file in the archive. */
export interface Part {
  readonly path: string
  /** Streams the outermost elements with one of these names. `visit` may throw a `ReadError`. */
  readonly each: (names: ReadonlyArray<string>, visit: Visit) => Effect.Effect<void, ReadError>
  /** The same elements all at once. For small parts, such as styles. */
  readonly all: (...names: ReadonlyArray<string>) => Effect.Effect<Array<Element>, ReadError>
  readonly relationships: Effect.Effect<Relationships, ReadError>
}

export interface Relationship {
  readonly id: string
  /** The last segment of the type's URI, which strict and transitional OOXML share. */
  readonly type: string
  readonly part: Part
}

/** A part's links to other parts. Links that leave the archive, or lead nowhere, are not among them. */
export type Relationships = ReadonlyArray<Relationship>

export const partsOfType = (relationships: Relationships, ...types: ReadonlyArray<string>): Array<Part> =>
  relationships.filter(({ type }) => types.includes(type)).map(({ part }) => part)

export const collect = (
  parts: ReadonlyArray<Part>,
  ...names: ReadonlyArray<string>
): Effect.Effect<Array<Element>, ReadError> =>
  Effect.map(
    Effect.forEach(new Map(parts.map((part) => [part.path, part])).values(), (part) => part.all(...names)),
    (records) => records.flat()
  )

const BYTES_PER_PAUSE = 1 << 18

/** Part names are URL paths that ignore case, and some writers separate them with backslashes. */
const resolve = (target: string, from = ""): string =>
  URL.parse(target.replaceAll("\\", "/"), `zip:/${from}`)?.pathname.slice(1).toLowerCase() ?? ""

const decoderFor = (start: Uint8Array) =>
  new TextDecoder(hasAt(start, 0, "\xff\xfe") ? "utf-16le" : hasAt(start, 0, "\xfe\xff") ? "utf-16be" : "utf-8")

export interface Package {
  readonly relationships: Effect.Effect<Relationships, ReadError>
  readonly partAt: (path: string) => Part | undefined
}

/** Opens the container of an Office document, as the Open Packaging Conventions describe it. */
export const openPackage = (data: Uint8Array, limits: Limits): Effect.Effect<Package, ReadError> =>
  Effect.gen(function* () {
    const listed = yield* parsing(() => entriesOf(data))
    const limit = limitOf(limits, "unzipped")
    if (listed.reduce((total, { size }) => total + size, 0) > limit) return yield* tooLarge(limits, "unzipped")
    const entries = new Map(listed.map((entry) => [resolve(entry.name), entry]))
    // A part counts each time it is read, as a document can refer to one many times.
    let unzipped = 0
    let pausedAt = 0

    const feed = Effect.fnUntraced(function* (entry: Entry, parser: Parser) {
      const chunks = chunksOf(data, entry)
      let decoder: TextDecoder | undefined
      for (;;) {
        const { value: chunk } = yield* parsing(() => chunks.next())
        if (!chunk) break
        if ((unzipped += chunk.length) > limit) return yield* tooLarge(limits, "unzipped")
        decoder ??= decoderFor(chunk)
        const xml = decoder.decode(chunk, { stream: true })
        yield* parsing(() => parser.write(xml))
        if (unzipped - pausedAt < BYTES_PER_PAUSE) continue
        pausedAt = unzipped
        yield* pause
      }
      if (entry.size > 0) yield* parsing(parser.close)
    })

    const relationshipsOf = (path: string): Effect.Effect<Relationships, ReadError> =>
      Effect.gen(function* () {
        const listing = partAt(path.replace(/[^/]*$/, (name) => `_rels/${name}.rels`))
        const links = listing ? yield* listing.all("Relationship") : []
        return links.flatMap((link) => {
          const part = partAt(resolve(attribute(link, "Target") ?? "", path))
          if (!part || attribute(link, "TargetMode") === "External") return []
          return { id: attribute(link, "Id") ?? "", type: attribute(link, "Type")?.split("/").at(-1) ?? "", part }
        })
      })

    const partAt = (path: string): Part | undefined => {
      const entry = entries.get(path)
      if (!entry) return undefined
      return {
        path,
        each: (names, visit) => Effect.suspend(() => feed(entry, recordParser(entry.name, names, visit, false))),
        all: (...names) =>
          Effect.suspend(() => {
            const records: Array<Element> = []
            const keep = (record: Element) => records.push(record)
            return Effect.as(feed(entry, recordParser(entry.name, names, keep, true)), records)
          }),
        relationships: relationshipsOf(path)
      }
    }

    return { partAt, relationships: relationshipsOf("") }
  })

/** Looks up the parts that a list such as the sheets of a workbook refers to, all of which must be there. */
export const requiredParts = (
  relationships: Relationships
): ((id: string, what: string) => Effect.Effect<Part, ReadError>) => {
  const parts = new Map(relationships.map(({ id, part }) => [id, part]))
  return (id, what) => Effect.mapError(Effect.fromNullable(parts.get(id)), () => damaged(`${what} is missing`))
}
