import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { hasType, mapChildren, requiredOf, resolve } from "../../internal/jsonSchema.js"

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
