import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import { bounded, listItem } from "../layout.js"
import { collect, partsOfType, type Relationships } from "../package.js"
import { attribute, child, type Element, find, property } from "../xml.js"

/**
 * Prefixes a paragraph with the heading mark or list label that its properties call for. It keeps the list counters, so
 * call it in document order.
 */
export type Marker = (properties: Element | undefined, text: string) => string

const ROMAN = { m: 1000, cm: 900, d: 500, cd: 400, c: 100, xc: 90, l: 50, xl: 40, x: 10, ix: 9, v: 5, iv: 4, i: 1 }

const roman = (value: number): string => {
  const [numeral, worth] = Object.entries(ROMAN).find(([, worth]) => worth <= value) ?? []
  return numeral && worth ? numeral + roman(value - worth) : ""
}

// Word goes on from z with aa, bb and cc.
const letter = (value: number): string => String.fromCharCode(97 + ((value - 1) % 26)).repeat(Math.ceil(value / 26))

const numeral = (value: number, format = "decimal"): string => {
  if (format === "none") return ""
  if (format === "decimalZero") return String(value).padStart(2, "0")
  const [, casing, system] = /^(lower|upper)(Roman|Letter)$/.exec(format) ?? []
  if (!system || value > 4000) return String(value)
  const text = system === "Roman" ? roman(value) : letter(value)
  return casing === "upper" ? text.toUpperCase() : text
}

const keyedBy = (key: string, name: string, records: ReadonlyArray<Element>): Map<string | undefined, Element> =>
  new Map(records.filter((record) => record.name === name).map((record) => [attribute(record, key), record]))

const MAX_STYLE_ANCESTORS = 16
const MAX_LABEL_LENGTH = 255

const makeMarker = (records: ReadonlyArray<Element>): Marker => {
  const styles = keyedBy("styleId", "style", records)
  const lists = keyedBy("numId", "num", records)
  const definitions = keyedBy("abstractNumId", "abstractNum", records)
  /** Lists that share a definition continue one another, unless one restarts the count when it is first used. */
  const counters = new Map<Element | undefined, Array<number>>()
  const restarted = new Set<Element>()

  const ancestry = (styleId: string | undefined, room = MAX_STYLE_ANCESTORS): Array<Element> => {
    const style = styleId === undefined || room === 0 ? undefined : styles.get(styleId)
    return style ? [style, ...ancestry(property(style, "basedOn"), room - 1)] : []
  }

  const definitionOf = (list: Element | undefined) => definitions.get(property(list, "abstractNumId"))

  const labelOf = (list: Element, level: number): string => {
    const own = definitionOf(list)
    const [listStyle] = ancestry(property(own, "numStyleLink"))
    const definition = listStyle ? definitionOf(lists.get(property(listStyle, "pPr", "numPr", "numId"))) : own
    const atLevel = (parent: Element | undefined, name: string, index: number) =>
      find(parent, name).find((element) => attribute(element, "ilvl") === String(index))
    const overrideAt = (index: number) => atLevel(list, "lvlOverride", index)
    const settingsAt = (index: number) => child(overrideAt(index), "lvl") ?? atLevel(definition, "lvl", index)
    const startAt = (index: number) =>
      bounded(property(overrideAt(index), "startOverride") ?? property(settingsAt(index), "start") ?? "1", 0, 1e9)

    const counts = counters.get(definition)?.slice(0, level + 1) ?? []
    const override = overrideAt(level)
    const restarts = override !== undefined && child(override, "startOverride") && !restarted.has(override)
    if (restarts) restarted.add(override)
    const previous = restarts ? undefined : counts[level]
    counts[level] = previous === undefined ? startAt(level) : previous + 1
    counters.set(definition, counts)

    const template = property(settingsAt(level), "lvlText")
    if (template === undefined || property(settingsAt(level), "numFmt") === "bullet") return "-"
    return template.slice(0, MAX_LABEL_LENGTH).replace(/%([1-9])/g, (_, position: string) => {
      const index = Number(position) - 1
      const format = child(settingsAt(level), "isLgl") ? "decimal" : property(settingsAt(index), "numFmt")
      return numeral((counts[index] ??= startAt(index)), format)
    })
  }

  return (properties, text) => {
    const inherited = ancestry(property(properties, "pStyle"))
    const sources = [properties, ...inherited.map((style) => child(style, "pPr"))]
    const setting = (...path: ReadonlyArray<string>) =>
      sources.map((source) => property(source, ...path)).find((value) => value !== undefined)
    const list = lists.get(setting("numPr", "numId"))
    const level = bounded(setting("numPr", "ilvl"), 0, 8)
    const label = list ? labelOf(list, level) : ""
    if (text.trim() === "") return ""
    // Outline level 9 is body text.
    const outline = bounded(setting("outlineLvl") ?? "9", 0, 9)
    if (outline < 9) return ["#".repeat(outline + 1), label, text].filter(Boolean).join(" ")
    return label ? listItem(level, label, text) : text
  }
}

export const readMarker = (relationships: Relationships): Effect.Effect<Marker, ReadError> =>
  Effect.map(collect(partsOfType(relationships, "styles", "numbering"), "style", "num", "abstractNum"), makeMarker)
