import { isList, type JsonObject } from "../../internal/json.js"
import { isRecursive, mapNodes, nodesOf, propertiesOf, without } from "../../internal/jsonSchema.js"
import { isObjectNode, isUntyped, optionalNames } from "../request/toolSchema.js"

const MAX_CHOICES = 16
const BOUNDS = [
  ...["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength", "pattern"],
  ...["maxItems", "uniqueItems", "minContains", "maxContains", "minProperties", "maxProperties"]
]
const FORMATS = /^(date-time|time|date|duration|email|hostname|uri|ipv4|ipv6|uuid)$/
const INEXPRESSIBLE = ["oneOf", "not", "if", "prefixItems", "patternProperties", "propertyNames"]

const isOpen = (node: JsonObject): boolean =>
  isObjectNode(node) &&
  node.additionalProperties !== false &&
  (node.additionalProperties !== undefined || Object.keys(propertiesOf(node)).length === 0)

/** Whether structured output can express this schema, once its bounds have moved into descriptions. */
export const suitsStructuredOutput = (schema: JsonObject): boolean => {
  const nodes = nodesOf(schema)
  const choices = nodes.reduce(
    (sum, node) => sum + optionalNames(node).length + Number(isList(node.anyOf ?? node.type)),
    0
  )
  return (
    choices <= MAX_CHOICES &&
    !nodes.some(
      (node) => isOpen(node) || isUntyped(node) || isList(node.items) || INEXPRESSIBLE.some((key) => key in node)
    ) &&
    !isRecursive(schema)
  )
}

export const structuredOutputSchema = (schema: JsonObject): JsonObject =>
  mapNodes(schema, (node) => {
    const moved = Object.entries(node).filter(
      ([key, value]) =>
        BOUNDS.includes(key) ||
        (key === "minItems" && Number(value) > 1) ||
        (key === "format" && !FORMATS.test(String(value)))
    )
    const bounds = JSON.stringify(Object.fromEntries(moved))
    return {
      ...without(node, ...moved.map(([key]) => key)),
      ...(moved.length > 0 && {
        description: typeof node.description === "string" ? `${node.description} ${bounds}` : bounds
      }),
      ...(isObjectNode(node) && { additionalProperties: false })
    }
  })
