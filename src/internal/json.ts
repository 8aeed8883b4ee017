import * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { JSON_OBJECT_ANNOTATIONS } from "./runtime.js"

export type JsonObject = Readonly<Record<string, unknown>>

export const isJsonObject: (value: unknown) => value is JsonObject = Predicate.isRecord

export const isList: (value: unknown) => value is ReadonlyArray<unknown> = Array.isArray

/** The objects in a list, which are none where the value is no list. */
export const objectsIn = (list: unknown): ReadonlyArray<JsonObject> => (isList(list) ? list.filter(isJsonObject) : [])

/**
 * The Schema of any JSON object. Decoding checks the value without copying it, since a copy would lose a key named
 * `__proto__`.
 */
export const JsonObject: Schema.Schema<JsonObject> = Schema.declare(isJsonObject, JSON_OBJECT_ANNOTATIONS)

/** Parses JSON, and gives `undefined` if the text is not valid. */
export const parseJson = (text: string): unknown => {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** A field that is either there or left out, so that the value survives a trip through JSON unchanged. */
export const optional = <A, I>(
  schema: Schema.Schema<A, I>
): Schema.optionalWith<Schema.Schema<A, I>, { exact: true }> => Schema.optionalWith(schema, { exact: true })

export const messageOf = (error: unknown): string =>
  Predicate.hasProperty(error, "message") && typeof error.message === "string" ? error.message : String(error)

/** The start of a text, without cutting a surrogate pair in half. */
export const clip = (text: string, length: number): string =>
  text.length <= length ? text : `${text.slice(0, length).replace(/[\ud800-\udbff]$/, "")}…`

const ISSUES_SHOWN = 5

/** Why a value failed a Schema, on one line, each reason with the path of its field. */
export const explain = (issue: ParseResult.ParseIssue): string =>
  ParseResult.ArrayFormatter.formatIssueSync(issue)
    .slice(0, ISSUES_SHOWN)
    .map(({ message, path }) => (path.length > 0 ? `${path.map(String).join(".")}: ` : "") + clip(message, 200))
    .join("; ")

export const withoutBom = (text: string): string => (text.startsWith("\ufeff") ? text.slice(1) : text)
