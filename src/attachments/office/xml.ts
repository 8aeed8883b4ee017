import { SaxesParser } from "saxes"
import { damaged, ReadError } from "../readError.js"

/**
 * An XML element. Its name has no namespace prefix, so that strict and transitional OOXML read alike under any
 * prefixes.
 */
export interface Element {
  readonly name: string
  readonly attributes: Readonly<Record<string, string>>
  readonly children: Array<Element>
  /** The text directly inside. OOXML has no mixed content. */
  text: string
}

const MAX_DEPTH = 256
const MAX_HELD_ELEMENTS = 1_000_000
const MAX_HELD_CHARACTERS = 25_000_000
/** saxes holds a tag, a text or a comment until it ends, at many bytes for each entity or attribute in it. */
const MAX_CHARACTERS_BETWEEN_TAGS = 10_000_000
/** Past this many held elements, attributes are copied out of saxes's tables, which take several times the memory. */
const MANY_ELEMENTS = 10_000

const tooLarge = (path: string, what: string): ReadError =>
  new ReadError({ reason: "TooLarge", predicate: `is too large: ${path} has ${what}` })

const localName = (name: string): string => name.slice(name.indexOf(":") + 1)

const prefixed = (element: Element | undefined, name: string): string | undefined => {
  for (const key in element?.attributes) {
    if (key.endsWith(name) && key[key.length - name.length - 1] === ":") return element.attributes[key]
  }
  return undefined
}

export const attribute = (element: Element | undefined, name: string): string | undefined =>
  element?.attributes[name] ?? prefixed(element, name)

/** The `r:id`, which may stand beside a plain `id`. */
export const relationshipId = (element: Element): string => prefixed(element, "id") ?? ""

export const child = (element: Element | undefined, ...path: ReadonlyArray<string>): Element | undefined =>
  path.reduce((parent, name) => parent?.children.find((candidate) => candidate.name === name), element)

/** The `val` attribute at the end of a path, which is how OOXML states most properties. */
export const property = (element: Element | undefined, ...path: ReadonlyArray<string>): string | undefined =>
  attribute(child(element, ...path), "val")

export const isTrue = (value: string | undefined): boolean => value === "1" || value === "true" || value === "on"

/** The outermost descendants with one of these names, in document order. */
export const find = (element: Element | undefined, ...names: ReadonlyArray<string>): Array<Element> =>
  element?.children.flatMap((node) => (names.includes(node.name) ? node : find(node, ...names))) ?? []

export type Visit = (record: Element) => void

export interface Parser {
  readonly write: (xml: string) => void
  readonly close: () => void
}

/**
 * A streaming parser that passes each outermost element with one of `names`, called a record, to `visit` as a small
 * tree. Unless the visitor keeps the records, memory depends on the largest row or paragraph and not on the whole part.
 * Of the branches of `mc:AlternateContent`, those after the first that holds text are skipped.
 */
export const recordParser = (path: string, names: ReadonlyArray<string>, visit: Visit, isKept: boolean): Parser => {
  const parser = new SaxesParser({ position: false, xmlns: false } as const)
  const open: Array<Element> = []
  const textsBeforeAlternatives: Array<number> = []
  let texts = 0
  let depth = 0
  let skippedFrom = Infinity
  let held = 0
  let heldCharacters = 0
  let sinceTag = 0

  const onText = (text: string) => {
    if (depth >= skippedFrom) return
    if (textsBeforeAlternatives.length > 0 && text.trim() !== "") texts++
    const element = open.at(-1)
    if (element) element.text += text
  }

  parser.on("opentag", ({ attributes, name: qualifiedName }) => {
    sinceTag = 0
    if (++depth > MAX_DEPTH) throw damaged(`${path} is nested more than ${MAX_DEPTH} deep`)
    if (depth > skippedFrom) return
    const name = localName(qualifiedName)
    if (name === "AlternateContent") textsBeforeAlternatives.push(texts)
    else if (name === "Choice" || name === "Fallback") {
      if (texts > (textsBeforeAlternatives.at(-1) ?? texts)) skippedFrom = depth
    } else if (open.length > 0 || names.includes(name)) {
      if (++held > MAX_HELD_ELEMENTS) throw tooLarge(path, `a structure of over ${MAX_HELD_ELEMENTS} XML elements`)
      const element = {
        name,
        attributes: held > MANY_ELEMENTS ? { ...attributes } : attributes,
        children: [],
        text: ""
      }
      open.at(-1)?.children.push(element)
      open.push(element)
    }
  })
  parser.on("closetag", ({ name: qualifiedName }) => {
    if (depth-- > skippedFrom) return
    skippedFrom = Infinity
    const name = localName(qualifiedName)
    if (name === "AlternateContent") textsBeforeAlternatives.pop()
    else if (name !== "Choice" && name !== "Fallback") {
      const element = open.pop()
      if (!element || open.length > 0) return
      if (!isKept) held = heldCharacters = 0
      visit(element)
    }
  })
  parser.on("text", onText)
  parser.on("cdata", onText)
  // saxes expands no declared entity, so a reference to one ends up here too.
  parser.on("error", ({ message }) => {
    throw damaged(`${path} is not well-formed XML (${message})`)
  })
  const write = (xml: string): void => {
    if ((sinceTag += xml.length) > MAX_CHARACTERS_BETWEEN_TAGS)
      throw tooLarge(path, `over ${MAX_CHARACTERS_BETWEEN_TAGS} characters between two tags`)
    if (held > 0 && (heldCharacters += xml.length) > MAX_HELD_CHARACTERS)
      throw tooLarge(path, `a structure of over ${MAX_HELD_CHARACTERS} characters`)
    parser.write(xml)
  }
  return { write, close: () => void parser.close() }
}
