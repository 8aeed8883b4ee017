import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import {
  hasType,
  intoDescription,
  isRecursive,
  mapNodes,
  nodesOf,
  propertiesOf,
  requiredOf
} from "../../internal/jsonSchema.js"
import { bundle, refersToDefinitionsOnly } from "../../internal/jsonSchemaReferences.js"
import { isObjectNode, isUntyped, optionalNames } from "../request/toolSchema.js"

/** Anthropic's limit on the optional properties and unions of one schema, taken together. */
const MAX_CHOICES = 16
const BOUNDS = [
  ...["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength", "pattern"],
  ...["maxItems", "uniqueItems", "minContains", "maxContains", "minProperties", "maxProperties"]
]
const FORMATS = /^(date-time|time|date|duration|email|hostname|uri|ipv4|ipv6|uuid)$/
const INEXPRESSIBLE = [
  ...["oneOf", "not", "if", "prefixItems", "contains", "unevaluatedItems"],
  ...["patternProperties", "propertyNames", "dependentRequired", "dependentSchemas", "unevaluatedProperties"]
]

const isOpen = (node: JsonObject): boolean =>
  isObjectNode(node) &&
  node.additionalProperties !== false &&
  (node.additionalProperties !== undefined || Object.keys(propertiesOf(node)).length === 0)

const isComposite = (value: unknown): boolean => isList(value) || isJsonObject(value)

const isInexpressible = (node: JsonObject): boolean =>
  isOpen(node) ||
  isUntyped(node) ||
  INEXPRESSIBLE.some((key) => key in node) ||
  ("anyOf" in node && ("type" in node || "properties" in node)) ||
  (hasType(node, "array") && !isJsonObject(node.items) && node.maxItems !== 0) ||
  (isList(node.enum) ? node.enum : [node.const]).some(isComposite) ||
  !Object.values(propertiesOf(node)).every(isJsonObject) ||
  !requiredOf(node).every((name) => Object.hasOwn(propertiesOf(node), String(name)))

/** Whether structured output can express this schema, once its bounds have moved into descriptions. */
export const suitsStructuredOutput = (schema: JsonObject): boolean => {
  const nodes = nodesOf(schema)
  const choices = nodes.reduce(
    (sum, node) => sum + optionalNames(node).length + Number(isList(node.anyOf ?? node.type)),
    0
  )
  return choices <= MAX_CHOICES && !nodes.some(isInexpressible) && !isRecursive(schema)
}

/** Structured output refuses bounds, so they move into descriptions, and it wants every object closed. */
export const structuredOutputSchema = (schema: JsonObject): JsonObject =>
  mapNodes(refersToDefinitionsOnly(schema) ? schema : bundle(schema), (node) => {
    const bounds = Object.keys(node).filter(
      (key) =>
        BOUNDS.includes(key) ||
        (key === "minItems" && Number(node.minItems) > 1) ||
        (key === "format" && !FORMATS.test(String(node.format)))
    )
    return { ...intoDescription(node, bounds), ...(isObjectNode(node) && { additionalProperties: false }) }
  })
