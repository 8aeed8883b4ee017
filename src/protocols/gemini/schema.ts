import type { JsonObject } from "../../internal/json.js"
import { mapNodes, without } from "../../internal/jsonSchema.js"

const constAsEnum = (node: JsonObject): JsonObject =>
  "const" in node ? { ...without(node, "const"), enum: [node.const] } : node

export const toolSchema = (schema: JsonObject): JsonObject => mapNodes(schema, constAsEnum)

/** In an output schema a `$ref` must stand alone. */
export const outputSchema = (schema: JsonObject): JsonObject =>
  mapNodes(schema, (node) =>
    "$ref" in node && Object.keys(node).length > 1
      ? { ...without(node, "$ref"), anyOf: [{ $ref: node.$ref }] }
      : constAsEnum(node)
  )
