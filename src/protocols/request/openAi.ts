// What the requests of OpenAI's two protocols have in common.
import type { JsonObject } from "../../internal/json.js"
import { nodesOf, without } from "../../internal/jsonSchema.js"
import type { CallPart } from "../../core/parts.js"
import type { PreparedCall } from "../protocol.js"
import { stringify } from "./serialize.js"
import { isObjectNode, isUntyped, optionalNames } from "./toolSchema.js"
import { writtenArguments } from "../../core/toolArguments.js"

export const bearer = (key: string): Readonly<Record<string, string>> => ({ authorization: `Bearer ${key}` })

const NOT_STRICT = ["allOf", "oneOf", "not", "if", "propertyNames", "patternProperties", "prefixItems", "uniqueItems"]
const STRICT_FORMATS = /^(date-time|time|date|duration|email|hostname|ipv4|ipv6|uuid)$/

const suitsStrictMode = (node: JsonObject): boolean =>
  !isUntyped(node) &&
  !NOT_STRICT.some((key) => key in node) &&
  !("$ref" in node && Object.keys(without(node, "$ref", "$defs")).length > 0) &&
  !(typeof node.pattern === "string" && /\(\?<?[=!]/.test(node.pattern)) &&
  !(typeof node.format === "string" && !STRICT_FORMATS.test(node.format)) &&
  (!isObjectNode(node) || (node.additionalProperties === false && optionalNames(node).length === 0))

/** Strict mode is asked for only where the schema suits it as it is: making optional fields nullable changes answers. */
export const jsonSchemaFormat = ({ name, schema }: NonNullable<PreparedCall["output"]>): JsonObject => ({
  name,
  schema,
  strict: nodesOf(schema).every(suitsStrictMode)
})

/** A provider's own call goes back with the very text that it wrote, which its cache and signatures cover. */
export const argumentsText = (call: CallPart): string =>
  call.type === "invalidToolCall"
    ? "{}"
    : typeof call.opaque?.arguments === "string"
      ? call.opaque.arguments
      : stringify(writtenArguments(call))

/** These protocols have no flag for a failed tool. */
export const resultText = ({ content, isError }: { readonly content: string; readonly isError?: boolean }): string =>
  isError === true && !/^error/i.test(content) ? `Error: ${content}` : content

/** From GPT-5.6 on a cache write costs extra, and explicit mode without marks is the way to make none. */
export const cacheOptions = ({ model, cache }: PreparedCall, longTtl: boolean): JsonObject | undefined => {
  if (model.cacheOptions !== true) return undefined
  if (cache === undefined) return { mode: "explicit" }
  return longTtl && (cache.ttl === "1h" || cache.ttl === "12h") ? { ttl: "12h" } : undefined
}
