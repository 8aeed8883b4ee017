import * as Either from "effect/Either"
import { isJsonObject, isList, type JsonObject, parseJson } from "../../internal/json.js"
import { hasType, propertiesOf, requiredOf, resolve, without } from "../../internal/jsonSchema.js"
import { toDraft2020 } from "../../internal/jsonSchemaDrafts.js"
import { bundle, refersToDefinitionsOnly } from "../../internal/jsonSchemaReferences.js"
import type { Tool } from "../../core/Tool.js"
import { Internals } from "../../core/toolInternals.js"
import { refuse } from "../callError.js"
import { safeName } from "./identifiers.js"
import type { WireTool } from "../protocol.js"

const COMBINATORS = ["allOf", "anyOf", "oneOf"] as const
const MAX_REFERENCES = 32

/** What merging the branches of an `allOf` would lose, since it keeps only their properties. */
const CONDITIONS = ["if", "not", "dependentRequired", "dependentSchemas", "patternProperties"]

const combinatorOf = (node: JsonObject): string | undefined =>
  COMBINATORS.find((key) => isList(node[key]) && node[key].length > 0)

const describesObject = (node: JsonObject): boolean => node.type === undefined || hasType(node, "object")

const mergeProperties = (branches: ReadonlyArray<JsonObject>, combinator: string): JsonObject => {
  const forms = new Map<string, Map<string, unknown>>()
  for (const [name, form] of branches.flatMap((branch) => Object.entries(propertiesOf(branch)))) {
    forms.set(name, (forms.get(name) ?? new Map<string, unknown>()).set(JSON.stringify(form), form))
  }
  const key = combinator === "allOf" ? combinator : "anyOf"
  return Object.fromEntries(
    Array.from(forms, ([name, distinct]) => {
      const list = [...distinct.values()]
      return [name, list.length === 1 ? list[0] : { [key]: list }]
    })
  )
}

/**
 * Providers want a plain object at the root, so a `$ref` there is followed and a union is merged. What the merge
 * cannot say goes into the description.
 */
const flatten = (node: JsonObject, root: JsonObject, depth: number): JsonObject => {
  if (depth > MAX_REFERENCES) return node
  const referent = resolve(root, node.$ref)
  if (referent) return flatten({ ...referent, ...without(node, "$ref") }, root, depth + 1)
  const combinator = combinatorOf(node)
  const listed = combinator && node[combinator]
  if (combinator === undefined || !isList(listed)) return node

  const branches = listed.filter(isJsonObject).map((branch) => flatten(branch, root, depth + 1))
  if (branches.length > 0 && !branches.some(describesObject)) return { type: branches[0]?.type }
  const needed = branches
    .flatMap(requiredOf)
    .filter((name) => combinator === "allOf" || branches.every((branch) => requiredOf(branch).includes(name)))
  const rules =
    combinator === "allOf"
      ? listed
          .filter(isJsonObject)
          .filter((branch) => combinatorOf(branch) !== undefined || CONDITIONS.some((key) => key in branch))
          .map((branch) => `Must also match: ${JSON.stringify(branch)}`)
      : [`Must match one of: ${JSON.stringify(branches)}`]
  const description = [node.description, ...rules].filter((text) => typeof text === "string").join("\n")
  const merged = {
    ...without(node, combinator),
    ...(description !== "" && { description }),
    properties: { ...mergeProperties(branches, combinator), ...propertiesOf(node) },
    required: [...new Set([...requiredOf(node), ...needed])]
  }
  return flatten(merged, root, depth + 1)
}

const withObjectRoot = (schema: JsonObject, subject: string): JsonObject => {
  // Merging a union takes away the places that a reference may point into.
  const safe = combinatorOf(schema) === undefined || refersToDefinitionsOnly(schema) ? schema : bundle(schema)
  const root = without(flatten(safe, safe, 0), "$schema")
  if (!describesObject(root) || resolve(safe, root.$ref) !== undefined) {
    return refuse(`${subject} must describe an object, such as Schema.Struct({ … }).`)
  }
  return { ...root, type: "object", properties: propertiesOf(root) }
}

/** The result for each schema that is still in use, so that a tool that is sent again costs no second conversion. */
const converted = new WeakMap<JsonObject, { readonly text: string | undefined; readonly schema: JsonObject }>()

/**
 * The schema in draft 2020-12 and with an object at its root, as every provider needs it. The same schema gives the
 * same object again. A `raw` one is the caller's, who may have changed it since, so its text is compared as well.
 */
export const objectSchema = (schema: JsonObject, subject: string, raw = true): JsonObject => {
  const text = raw ? JSON.stringify(schema) : undefined
  const known = converted.get(schema)
  if (known !== undefined && known.text === text) return known.schema
  const copy = text === undefined ? undefined : parseJson(text)
  const result = withObjectRoot(isJsonObject(copy) ? toDraft2020(copy) : schema, subject)
  converted.set(schema, { text, schema: result })
  return result
}

/**
 * The tools as they are sent, and the caller's name for each. They are sorted by name, so that the prompt cache holds
 * whatever order they came in.
 */
export const wireTools = (
  tools: ReadonlyArray<Tool<unknown>>
): { readonly tools: ReadonlyArray<WireTool>; readonly names: ReadonlyMap<string, string> } => {
  const names = new Map<string, string>()
  const sent = tools.map(({ name, description, [Internals]: { jsonSchema, raw } }): WireTool => {
    const subject = `The parameters of the tool "${name}"`
    const schema = Either.getOrElse(jsonSchema, (reason) => refuse(`${subject} have no JSON Schema: ${reason}`))
    const wireName = safeName(name)
    if (name === "") refuse("A tool has an empty name.")
    if (names.has(wireName)) refuse(`Two tools are named "${name}".`)
    names.set(wireName, name)
    return { name: wireName, description, schema: objectSchema(schema, subject, raw) }
  })
  return { tools: sent.sort((a, b) => (a.name < b.name ? -1 : 1)), names }
}

export const isObjectNode = (node: JsonObject): boolean => hasType(node, "object")

export const optionalNames = (node: JsonObject): ReadonlyArray<string> =>
  Object.keys(propertiesOf(node)).filter((name) => !requiredOf(node).includes(name))

/** Whether a node takes any value, which no provider's strict mode can express. */
export const isUntyped = (node: JsonObject): boolean =>
  ["type", "$ref", "anyOf", "enum", "const"].every((key) => !(key in node))
