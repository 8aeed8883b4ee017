import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { hasType, mapChildren, mapNodes, requiredOf, resolve, without } from "../../internal/jsonSchema.js"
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

const isNullable = ({ anyOf }: JsonObject): boolean =>
  isList(anyOf) && anyOf.some((branch) => isJsonObject(branch) && hasType(branch, "null"))

/** Whether Gemini sees that a value can do without this child of its schema. */
const canEnd = (node: JsonObject, child: JsonObject, keyword: string, name: string | undefined): boolean =>
  keyword === "properties"
    ? !requiredOf(node).includes(name) || isNullable(child)
    : keyword === "items" && !isList(node.type) && !(Number(node.minItems) > 0)

/**
 * The nodes whose `$ref` closes a loop that Gemini refuses. It takes recursion only through an optional or nullable
 * property or a list that may be empty, so it refuses a schema of any JSON value, for example.
 */
export const referencesClosingLoops = (root: JsonObject): ReadonlySet<JsonObject> => {
  const closing = new Set<JsonObject>()
  const open = new Set<JsonObject>()
  const seen = new Set<JsonObject>()
  const starts = new Set([root])

  const visit = (node: JsonObject): void => {
    if (seen.has(node)) return
    seen.add(node)
    open.add(node)
    const target = resolve(root, node.$ref)
    if (target && open.has(target)) closing.add(node)
    else if (target) visit(target)
    mapChildren(node, (child, keyword, name) => {
      if (!isJsonObject(child)) return child
      if (keyword === "$defs" || keyword === "definitions" || canEnd(node, child, keyword, name)) starts.add(child)
      else visit(child)
      return child
    })
    open.delete(node)
  }

  for (const start of starts) visit(start)
  return closing
}
