import * as Either from "effect/Either"
import { isJsonObject, isList, type JsonObject } from "./json.js"

/** The keywords that hold schemas by name. */
const SCHEMA_MAPS = new Set(["properties", "patternProperties", "dependentSchemas", "$defs", "definitions"])
/** The keywords that hold one schema or a list of them. */
const SCHEMA_SLOTS = new Set([
  ...["items", "prefixItems", "additionalItems", "unevaluatedItems", "contains"],
  ...["additionalProperties", "unevaluatedProperties", "propertyNames"],
  ...["anyOf", "oneOf", "allOf", "not", "if", "then", "else"]
])

/** Rewrites the values of an object, and gives back the same object where none of them changes. */
const mapValues = (object: JsonObject, rewrite: (value: unknown, key: string) => unknown): JsonObject => {
  let copy: Record<string, unknown> | undefined
  for (const key of Object.keys(object)) {
    const value = rewrite(object[key], key)
    if (value !== object[key]) (copy ??= { ...object })[key] = value
  }
  return copy ?? object
}

/**
 * Rewrites the direct subschemas of a node, which may be booleans or malformed. Only the places that hold schemas are
 * entered, so a parameter named `title` or a default that looks like a schema is safe. `name` is a property's name.
 */
export const mapChildren = (
  node: JsonObject,
  rewrite: (child: unknown, keyword: string, name?: string) => unknown
): JsonObject =>
  mapValues(node, (value, keyword) => {
    if (SCHEMA_MAPS.has(keyword))
      return isJsonObject(value) ? mapValues(value, (child, name) => rewrite(child, keyword, name)) : value
    if (!SCHEMA_SLOTS.has(keyword)) return value
    if (!isList(value)) return rewrite(value, keyword)
    const list = value.map((child) => rewrite(child, keyword))
    return list.every((child, index) => child === value[index]) ? value : list
  })

/** Rewrites every node of a JSON Schema, children first. `$ref` is never followed, so a recursive schema is safe. */
export const mapNodes = (schema: JsonObject, rewrite: (node: JsonObject) => JsonObject): JsonObject =>
  rewrite(mapChildren(schema, (child) => (isJsonObject(child) ? mapNodes(child, rewrite) : child)))

/** Like `mapNodes`, but parents come first, so the children that a rewrite makes are rewritten too. */
export const mapNodesDown = (schema: JsonObject, rewrite: (node: JsonObject) => JsonObject): JsonObject =>
  mapChildren(rewrite(schema), (child) => (isJsonObject(child) ? mapNodesDown(child, rewrite) : child))

export const nodesOf = (schema: JsonObject): ReadonlyArray<JsonObject> => {
  const nodes: Array<JsonObject> = []
  mapNodes(schema, (node) => {
    nodes.push(node)
    return node
  })
  return nodes
}

/** The node without these keywords. It is the same object where it has none of them. */
export const without = (node: JsonObject, ...keys: ReadonlyArray<string>): JsonObject =>
  keys.some((key) => key in node)
    ? Object.fromEntries(Object.entries(node).filter(([key]) => !keys.includes(key)))
    : node

export const propertiesOf = (node: JsonObject): JsonObject => (isJsonObject(node.properties) ? node.properties : {})

export const requiredOf = (node: JsonObject): ReadonlyArray<unknown> => (isList(node.required) ? node.required : [])

export const hasType = ({ type }: JsonObject, name: string): boolean =>
  type === name || (isList(type) && type.includes(name))

/** Moves keywords that a provider would refuse into the node's description, where the model still reads them. */
export const intoDescription = (node: JsonObject, keywords: ReadonlyArray<string>): JsonObject => {
  if (keywords.length === 0) return node
  const moved = JSON.stringify(Object.fromEntries(Object.entries(node).filter(([key]) => keywords.includes(key))))
  const description = typeof node.description === "string" ? `${node.description} ${moved}` : moved
  return { ...without(node, ...keywords), description }
}

const decoded = (step: string): string =>
  Either.getOrElse(
    Either.try(() => decodeURIComponent(step)),
    () => step
  )

/** Generators differ in whether they percent-encode a name, so both spellings are tried. */
const stepInto = (parent: unknown, step: string): unknown => {
  if (isList(parent)) return parent[Number(step)]
  if (!isJsonObject(parent)) return undefined
  const name = [step, decoded(step)]
    .map((spelling) => spelling.replaceAll("~1", "/").replaceAll("~0", "~"))
    .find((spelling) => Object.hasOwn(parent, spelling))
  return name === undefined ? undefined : parent[name]
}

/** The node that a JSON pointer such as `#/$defs/Tree` points at. */
export const resolve = (root: JsonObject, reference: unknown): JsonObject | undefined => {
  if (typeof reference !== "string" || !/^#(\/|$)/.test(reference)) return undefined
  const target = reference.split("/").slice(1).reduce(stepInto, root)
  return isJsonObject(target) ? target : undefined
}

/** Whether following the references from the root can lead in a circle. */
export const isRecursive = (root: JsonObject): boolean => {
  const cleared = new Set<unknown>()
  const loops = (node: JsonObject, path: ReadonlyArray<unknown>): boolean =>
    nodesOf(without(node, "$defs", "definitions")).some(({ $ref }) => {
      if ($ref === undefined || cleared.has($ref)) return false
      if (path.includes($ref) || loops(resolve(root, $ref) ?? {}, [...path, $ref])) return true
      cleared.add($ref)
      return false
    })
  return loops(root, ["#"])
}
