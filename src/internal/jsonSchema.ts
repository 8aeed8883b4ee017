import * as Either from "effect/Either"
import * as JSONSchema from "effect/JSONSchema"
import * as Option from "effect/Option"
import type * as AST from "effect/SchemaAST"
import { isJsonObject, isList, type JsonObject, messageOf } from "./json.js"

const SCHEMA_MAPS = new Set(["properties", "patternProperties", "dependentSchemas", "$defs", "definitions"])
const SCHEMA_SLOTS = new Set([
  ...["items", "prefixItems", "additionalItems", "contains", "additionalProperties", "propertyNames"],
  ...["anyOf", "oneOf", "allOf", "not", "if", "then", "else"]
])

/**
 * Rewrites every node of a JSON Schema, children first. Only the places that hold schemas are entered, so a parameter
 * named `title` or a default that looks like a schema is safe. `$ref` is never followed, so recursion is too.
 */
export const mapNodes = (schema: JsonObject, rewrite: (node: JsonObject) => JsonObject): JsonObject => {
  const visit = (value: unknown): unknown =>
    isList(value) ? value.map(visit) : isJsonObject(value) ? mapNodes(value, rewrite) : value
  const entries = Object.entries(schema).map(([key, value]): [string, unknown] =>
    SCHEMA_MAPS.has(key) && isJsonObject(value)
      ? [key, Object.fromEntries(Object.entries(value).map(([name, child]) => [name, visit(child)]))]
      : [key, SCHEMA_SLOTS.has(key) ? visit(value) : value]
  )
  return rewrite(Object.fromEntries(entries))
}

export const nodesOf = (schema: JsonObject): ReadonlyArray<JsonObject> => {
  const nodes: Array<JsonObject> = []
  mapNodes(schema, (node) => {
    nodes.push(node)
    return node
  })
  return nodes
}

export const without = (node: JsonObject, ...keys: ReadonlyArray<string>): JsonObject =>
  Object.fromEntries(Object.entries(node).filter(([key]) => !keys.includes(key)))

export const propertiesOf = (node: JsonObject): JsonObject => (isJsonObject(node.properties) ? node.properties : {})

/** What a local `$ref` points at. */
export const resolve = (root: JsonObject, reference: unknown): JsonObject | undefined => {
  if (typeof reference !== "string" || !reference.startsWith("#")) return undefined
  const target = reference
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"))
    .reduce<unknown>((node, step) => (isJsonObject(node) ? node[step] : undefined), root)
  return isJsonObject(target) ? target : undefined
}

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
