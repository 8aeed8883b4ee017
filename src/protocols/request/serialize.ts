import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { stringifyExact } from "../../internal/exactJson.js"

const ESCAPES = /\\(?:\\|ud[89a-f][0-9a-f]{2})/g

/**
 * JSON in well-formed Unicode. `JSON.stringify` writes whole emoji as they are and half ones as escapes, so one search
 * of its output finds them all.
 */
export const stringify = (value: unknown): string => {
  const json = stringifyExact(value)
  return json.includes("\\ud") ? json.replace(ESCAPES, (escape) => (escape.length > 2 ? "\ufffd" : escape)) : json
}

/** Merges the caller's `extra` fields into a body. Its `tools` join ours, since that is where server-side tools go. */
export const merge = (body: JsonObject, extra: JsonObject): JsonObject => ({
  ...body,
  ...Object.fromEntries(
    Object.entries(extra).map(([key, theirs]) => {
      const ours = Object.hasOwn(body, key) ? body[key] : undefined
      if (key === "tools" && isList(ours) && isList(theirs)) return [key, [...ours, ...theirs]]
      return [key, isJsonObject(ours) && isJsonObject(theirs) ? merge(ours, theirs) : theirs]
    })
  )
})

export const unlessEmpty = <A>(list: ReadonlyArray<A>): ReadonlyArray<A> | undefined =>
  list.length > 0 ? list : undefined

/** An object of settings, or `undefined` where none is set. */
export const ifAnySet = (fields: JsonObject): JsonObject | undefined =>
  Object.values(fields).some((value) => value !== undefined) ? fields : undefined

export const isBlank = (text: string): boolean => !/\S/.test(text)

/** These fields of a body, for an endpoint that refuses all others. */
export const only = (body: JsonObject, fields: ReadonlyArray<string>): JsonObject =>
  Object.fromEntries(Object.entries(body).filter(([field]) => fields.includes(field)))
