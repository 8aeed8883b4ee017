// Models write some values in another form than the schema asks for, although their meaning is clear.
import * as Either from "effect/Either"
import { fitsNumber, parseExactJson, pointerTo } from "./exactJson.js"
import { isJsonObject, isList, type JsonObject } from "./json.js"
import { hasType, propertiesOf, requiredOf, resolve } from "./jsonSchema.js"

/** The schemas that a value may have to fit, with references followed and unions opened. */
const alternatives = (root: JsonObject, schemas: ReadonlyArray<unknown>): ReadonlyArray<JsonObject> => {
  const nodes = new Set(schemas.filter(isJsonObject))
  const leaves: Array<JsonObject> = []
  for (const node of nodes) {
    const target = typeof node.$ref === "string" ? resolve(root, node.$ref) : undefined
    const inner = [target, node.anyOf, node.oneOf, node.allOf].flat().filter(isJsonObject)
    for (const child of inner) nodes.add(child)
    if (inner.length === 0 || "type" in node || "properties" in node) leaves.push(node)
  }
  return leaves
}

const valuesOf = (node: JsonObject): ReadonlyArray<unknown> | undefined =>
  "const" in node ? [node.const] : isList(node.enum) ? node.enum : undefined

const typeOf = (value: unknown): string => (value === null ? "null" : isList(value) ? "array" : typeof value)

const takes = (node: JsonObject, type: string): boolean => {
  if ("type" in node) return hasType(node, type) || (type === "number" && hasType(node, "integer"))
  if ("properties" in node) return type === "object"
  if ("items" in node) return type === "array"
  return valuesOf(node)?.some((value) => typeOf(value) === type) ?? true
}

/** Whether the fields that tell the members of a union apart allow this object. */
const isMember = (node: JsonObject, value: JsonObject): boolean =>
  Object.entries(propertiesOf(node)).every(
    ([name, field]) => value[name] == null || !isJsonObject(field) || valuesOf(field)?.includes(value[name]) !== false
  )

const itemOf = ({ prefixItems, items }: JsonObject, index: number): unknown =>
  (isList(prefixItems) ? prefixItems[index] : undefined) ?? (isList(items) ? items[index] : items)

/**
 * Rewrites what a JSON Schema does not take as it is: a list or an object that is given as a string of JSON, `null` for
 * an optional field, and the digits of a round number beyond 2^53. It returns a sentence for each change.
 */
export const conform = (
  input: unknown,
  root: JsonObject
): { readonly value: unknown; readonly changes: ReadonlyArray<string> } => {
  const changes: Array<string> = []

  const visitFields = (value: JsonObject, nodes: ReadonlyArray<JsonObject>, at: string): JsonObject => {
    const members = nodes.filter((node) => takes(node, "object") && isMember(node, value))
    const entries = Object.entries(value).flatMap(([name, item]): Array<readonly [string, unknown]> => {
      const fields = alternatives(
        root,
        members.map((node) => propertiesOf(node)[name] ?? node.additionalProperties)
      )
      const absent =
        item === null &&
        fields.length > 0 &&
        !fields.some((field) => takes(field, "null")) &&
        !members.every((node) => requiredOf(node).includes(name))
      if (!absent) return [[name, visit(item, fields, pointerTo(at, name))]]
      changes.push(`${pointerTo(at, name)} was null, which was taken as absent.`)
      return []
    })
    return Object.fromEntries(entries)
  }

  const visit = (value: unknown, nodes: ReadonlyArray<JsonObject>, at: string): unknown => {
    const wants = (type: string): boolean => nodes.some((node) => takes(node, type))
    if (isJsonObject(value)) return visitFields(value, nodes, at)
    if (isList(value))
      return value.map((item, index) =>
        visit(
          item,
          alternatives(
            root,
            nodes.map((node) => itemOf(node, index))
          ),
          pointerTo(at, index)
        )
      )
    if (typeof value !== "string" || wants("string")) return value
    if (/^-?\d{16,}$/.test(value)) return wants("number") && fitsNumber(value) ? Number(value) : value
    const parsed = Either.getOrUndefined(Either.try(() => parseExactJson(value).value))
    if (!(isList(parsed) || isJsonObject(parsed)) || !wants(typeOf(parsed))) return value
    changes.push(`${at || "The value"} was a string of JSON, which was parsed.`)
    return visit(parsed, nodes, at)
  }

  return { value: visit(input, alternatives(root, [root]), ""), changes }
}
