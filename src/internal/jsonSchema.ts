import * as Either from "effect/Either"
import * as JSONSchema from "effect/JSONSchema"
import * as Option from "effect/Option"
import type * as AST from "effect/SchemaAST"
import { isJsonObject, isList, type JsonObject, messageOf } from "./json.js"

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

/** Effect describes `{}` and `unknown` as TypeScript means them, which providers reject. */
const plainly = (node: JsonObject): JsonObject => {
  if (typeof node.$id !== "string" || !node.$id.startsWith("/schemas/")) return node
  const rest = without(node, "$id", "anyOf", "title")
  if (node.$id === "/schemas/%7B%7D") return { type: "object", properties: {}, additionalProperties: false, ...rest }
  return node.$id === "/schemas/object" ? { type: "object", ...rest } : rest
}

/** A default that is made anew each time, such as a time or an id, would mislead the model and spoil the cache. */
const isConstant = (first: unknown, second: unknown): boolean =>
  first === second &&
  (typeof first === "boolean" ||
    (typeof first === "number" && Math.abs(first) < 1e9) ||
    (typeof first === "string" && !/^\d{4}-\d\d-\d\d/.test(first)))

/** The defaults of `Schema.optionalWith`, which Effect applies when it decodes but leaves out of its JSON Schema. */
const defaultsOf = (ast: AST.AST): ReadonlyArray<readonly [string, unknown]> => {
  if (ast._tag === "Refinement") return defaultsOf(ast.from)
  if (ast._tag !== "Transformation") return []
  if (ast.transformation._tag !== "TypeLiteralTransformation") return defaultsOf(ast.from)
  return ast.transformation.propertySignatureTransformations.flatMap((field) => {
    const absent = (): unknown => Option.getOrUndefined<unknown>(field.decode(Option.none()))
    const value = absent()
    return isConstant(value, absent()) ? [[String(field.from), value] as const] : []
  })
}

const withDefaults = (root: JsonObject, ast: AST.AST): JsonObject =>
  defaultsOf(ast).reduce((schema, [name, value]) => {
    const properties = propertiesOf(schema)
    const field = properties[name]
    return isJsonObject(field)
      ? { ...schema, properties: { ...properties, [name]: { default: value, ...field } } }
      : schema
  }, root)

/** The JSON Schema of an Effect Schema, or why it has none. */
export const fromAst = (ast: AST.AST): Either.Either<JsonObject, string> =>
  Either.try({
    try: () => {
      const definitions = {}
      const root = JSONSchema.fromAST(ast, {
        definitions,
        target: "jsonSchema2020-12",
        topLevelReferenceStrategy: "skip"
      })
      const whole = { ...root, ...(Object.keys(definitions).length > 0 && { $defs: definitions }) }
      return withDefaults(mapNodes(whole, plainly), ast)
    },
    catch: (error) => messageOf(error).replace(/\s*\n\s*/g, ", ")
  })
