import * as Either from "effect/Either"
import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { propertiesOf, resolve, without } from "../../internal/jsonSchema.js"
import type { Tool } from "../../core/Tool.js"
import { Internals } from "../../core/toolInternals.js"
import { refuse } from "../callError.js"
import { safeName } from "./identifiers.js"
import type { WireTool } from "../protocol.js"

const COMBINATORS = ["allOf", "anyOf", "oneOf"] as const
const MAX_REFERENCES = 32

const requiredOf = (node: JsonObject): ReadonlyArray<unknown> => (isList(node.required) ? node.required : [])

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
  const combinator = COMBINATORS.find((key) => isList(node[key]))
  const listed = combinator && node[combinator]
  if (combinator === undefined || !isList(listed)) return node

  const branches = listed.filter(isJsonObject).map((branch) => flatten(branch, root, depth + 1))
  if (branches.every((branch) => (branch.type ?? "object") !== "object")) return { type: branches[0]?.type }
  const needed = branches
    .flatMap(requiredOf)
    .filter((name) => combinator === "allOf" || branches.every((branch) => requiredOf(branch).includes(name)))
  const alternatives = combinator === "allOf" ? [] : [`Must match one of: ${JSON.stringify(branches)}`]
  const description = [node.description, ...alternatives].filter((text) => typeof text === "string").join("\n")
  const merged = {
    ...without(node, combinator),
    ...(description !== "" && { description }),
    properties: { ...mergeProperties(branches, combinator), ...propertiesOf(node) },
    required: [...new Set([...requiredOf(node), ...needed])]
  }
  return flatten(merged, root, depth + 1)
}

/** The schema with an object at its root, as every provider needs it. */
export const objectSchema = (schema: JsonObject, subject: string): JsonObject => {
  const root = without(flatten(schema, schema, 0), "$schema")
  if (![root.type ?? "object"].flat().includes("object") || "$ref" in root) {
    return refuse(`${subject} must describe an object, such as Schema.Struct({ … }).`)
  }
  return { ...root, type: "object", properties: propertiesOf(root) }
}

/** The tools in one order whatever order they came in, so that the cache holds, and their names as the caller has them. */
export const wireTools = (
  tools: ReadonlyArray<Tool<unknown>>
): { readonly tools: ReadonlyArray<WireTool>; readonly names: ReadonlyMap<string, string> } => {
  const names = new Map<string, string>()
  const sent = tools.map(({ name, description, [Internals]: { jsonSchema } }): WireTool => {
    const subject = `The parameters of the tool "${name}"`
    const schema = Either.getOrElse(jsonSchema, (reason) => refuse(`${subject} have no JSON Schema: ${reason}`))
    const wireName = safeName(name)
    if (name === "") refuse("A tool has an empty name.")
    if (names.has(wireName)) refuse(`Two tools are named "${name}".`)
    names.set(wireName, name)
    return { name: wireName, description, schema: objectSchema(schema, subject) }
  })
  return { tools: sent.sort((a, b) => (a.name < b.name ? -1 : 1)), names }
}

export const isObjectNode = (node: JsonObject): boolean => [node.type].flat().includes("object")

export const optionalNames = (node: JsonObject): ReadonlyArray<string> =>
  Object.keys(propertiesOf(node)).filter((name) => !requiredOf(node).includes(name))

/** A node that takes any value, which no provider's strict mode can express. */
export const isUntyped = (node: JsonObject): boolean =>
  ["type", "$ref", "anyOf", "enum", "const"].every((key) => !(key in node))
