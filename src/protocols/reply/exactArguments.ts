import { mayHoldLargeInteger, parseExactJson, stringifyWith, withBigInts } from "../../internal/exactJson.js"
import { isJsonObject, isList } from "../../internal/json.js"

/** A large number that the body wrote with an exponent keeps one, so that it is not taken for an exact integer. */
const literal = (item: unknown): string | undefined => {
  if (typeof item === "bigint") return String(item)
  return typeof item === "number" && Math.abs(item) > Number.MAX_SAFE_INTEGER ? item.toExponential() : undefined
}

/**
 * Some protocols put a call's arguments in the body as an object, whose large integers are rounded when the body is
 * parsed. This keeps an exact copy of each object of such a body, so that the rest of a reply is read as usual.
 */
export class ExactArguments {
  #copies: WeakMap<object, unknown> | undefined

  /** Takes note of a body or an event, and of the valid JSON that it was parsed from. */
  note(parsed: unknown, text: string): void {
    if (!mayHoldLargeInteger(text)) return
    const copies = (this.#copies ??= new WeakMap())
    const pair = (rounded: unknown, exact: unknown): void => {
      if (isList(rounded) && isList(exact)) rounded.forEach((item, index) => pair(item, exact[index]))
      else if (isJsonObject(rounded) && isJsonObject(exact)) {
        copies.set(rounded, exact)
        for (const key of Object.keys(rounded)) pair(rounded[key], exact[key])
      }
    }
    pair(parsed, withBigInts(parseExactJson(text)))
  }

  /** The JSON text of arguments that came as a value. */
  textOf(input: unknown): string {
    const text = JSON.stringify(input)
    if (!/\d{16}|e\+/.test(text)) return text
    return stringifyWith((isJsonObject(input) ? this.#copies?.get(input) : undefined) ?? input, literal)
  }
}
