import type { JsonObject } from "../../internal/json.js"
import { mapNodes, without } from "../../internal/jsonSchema.js"
import { constAsEnum } from "../request/schemaRules.js"

/** Gemini ignores `const`, and follows an `enum` of one value. */
export const toolSchema = (schema: JsonObject): JsonObject => mapNodes(schema, constAsEnum)

/** In an output schema Gemini also wants a `$ref` to stand alone. */
export const outputSchema = (schema: JsonObject): JsonObject =>
  mapNodes(schema, (node) =>
    "$ref" in node && Object.keys(node).length > 1
      ? { ...without(node, "$ref"), anyOf: [{ $ref: node.$ref }] }
      : constAsEnum(node)
  )
