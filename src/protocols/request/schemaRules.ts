// The rules from which schemaDialects.ts composes what each target takes. They all work on one node of draft 2020-12.
import * as Either from "effect/Either"
import * as Predicate from "effect/Predicate"
import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { hasType, mapChildren, propertiesOf, requiredOf, resolve, without } from "../../internal/jsonSchema.js"
import { BOUNDS, COUNTS, TYPES } from "../../internal/jsonSchemaDrafts.js"

/** Says the same in other words. It gives back the same node where it has nothing to do. */
export type Rewrite = (node: JsonObject) => JsonObject

/** Names the keywords of a node that the target refuses and that no rewrite can save. */
export type Refusal = (node: JsonObject, root: JsonObject) => ReadonlyArray<string>

type Test = (value: unknown) => boolean

const NONE: ReadonlyArray<string> = []

const isSchema: Test = (value) => isJsonObject(value) || typeof value === "boolean"
const listOf =
  (test: Test): Test =>
  (value) =>
    isList(value) && value.length > 0 && value.every(test)
const isType: Test = (value) => TYPES.includes(value)

const each = (keywords: ReadonlyArray<string>, test: Test): ReadonlyArray<readonly [string, Test]> =>
  keywords.map((keyword) => [keyword, test])

const WELL_FORMED = new Map<string, Test>([
  ["type", (value) => isType(value) || listOf(isType)(value)],
  ["enum", listOf(() => true)],
  ["required", (value) => isList(value) && value.every(Predicate.isString)],
  ...each(["title", "description", "pattern", "format", "$comment", "$id"], Predicate.isString),
  ...each(["uniqueItems", "deprecated", "readOnly", "writeOnly"], Predicate.isBoolean),
  ...each(COUNTS, (value) => Number.isInteger(value) && Number(value) >= 0),
  ...each(BOUNDS, Predicate.isNumber),
  ["multipleOf", (value) => typeof value === "number" && value > 0],
  ...each(["anyOf", "oneOf", "allOf", "prefixItems"], listOf(isSchema)),
  ...each(["items", "contains", "additionalProperties", "propertyNames", "not", "if", "then", "else"], isSchema),
  ...each(["properties", "patternProperties", "dependentSchemas", "$defs", "definitions"], isJsonObject)
])

/** Keywords whose value is not JSON Schema, and references to what the schema does not hold. No provider takes these. */
export const malformed: Refusal = (node, root) =>
  Object.keys(node).filter((key) =>
    key === "$ref" ? resolve(root, node.$ref) === undefined : WELL_FORMED.get(key)?.(node[key]) === false
  )

/** A text or another value in the place of a property's schema can only be meant to describe that property. */
export const strayValues: Rewrite = (node) =>
  mapChildren(node, (child) =>
    isSchema(child) ? child : { description: typeof child === "string" ? child : JSON.stringify(child) }
  )

export const keywords =
  (...names: ReadonlyArray<string>): Refusal =>
  (node) =>
    names.filter((name) => name in node)

export const atRoot =
  (refusal: Refusal): Refusal =>
  (node, root) =>
    node === root ? refusal(node, root) : NONE

/** Refuses the patterns that are no regular expression, or in which `unsupported` finds something. */
export const patterns = (unsupported: RegExp): Refusal => {
  // Escaped backslashes and brackets are taken out first, so that what follows them is not misread.
  const isRefused = (pattern: string): boolean =>
    unsupported.test(pattern.replace(/\\[\\(]/g, "_")) || Either.isLeft(Either.try(() => new RegExp(pattern)))
  return ({ pattern, patternProperties }) => [
    ...(typeof pattern === "string" && isRefused(pattern) ? ["pattern"] : NONE),
    // Without its patterns, a closed object would refuse the properties that they allowed.
    ...(isJsonObject(patternProperties) && Object.keys(patternProperties).some(isRefused)
      ? ["patternProperties", "additionalProperties"]
      : NONE)
  ]
}

export const enumsWith =
  (isRefused: Test): Refusal =>
  (node) =>
    ["enum", "const"].filter((key) => key in node && [node[key]].flat().some(isRefused))

export const formatsBeside =
  (...taken: ReadonlyArray<string>): Refusal =>
  ({ format }) =>
    typeof format === "string" && !taken.includes(format) ? ["format"] : NONE

export const countsAbove =
  (limits: Readonly<Record<string, number>>): Refusal =>
  (node) =>
    Object.entries(limits).flatMap(([keyword, limit]) => (Number(node[keyword]) > limit ? keyword : NONE))

const ANNOTATIONS = ["title", "description", "default", "examples", "$defs"]

/** Constraints beside a `$ref`. Those that the definition repeats are no loss, and `bareReferences` drops them. */
export const constraintsBesideReference: Refusal = (node, root) => {
  const target = resolve(root, node.$ref)
  if (target === undefined) return NONE
  return Object.keys(without(node, "$ref", ...ANNOTATIONS)).filter((key) => node[key] !== target[key])
}

/** Puts a `$ref` that has annotations into a union of one, so that it stands alone. */
export const bareReferences: Rewrite = (node) => {
  if (!("$ref" in node) || Object.keys(node).length === 1) return node
  const annotations = Object.entries(node).filter(([key]) => ANNOTATIONS.includes(key))
  const reference = { $ref: node.$ref }
  return annotations.length > 0 ? { ...Object.fromEntries(annotations), anyOf: [reference] } : reference
}

const TAKES_BOOLEAN = ["additionalProperties", "unevaluatedProperties", "unevaluatedItems"]

/** Spells the schemas `true` and `false` as objects. `items: false` closes a tuple, which `maxItems` does as well. */
export const booleansAsObjects: Rewrite = (node) => {
  const length = isList(node.prefixItems) ? node.prefixItems.length : 0
  const open =
    node.items === false ? { ...node, items: {}, maxItems: Math.min(length, Number(node.maxItems ?? length)) } : node
  return mapChildren(open, (child, keyword) =>
    typeof child !== "boolean" || TAKES_BOOLEAN.includes(keyword) ? child : child ? {} : { not: {} }
  )
}

export const arraysWithItems: Rewrite = (node) =>
  hasType(node, "array") && !("items" in node) ? { ...node, items: {} } : node

/** Some grammars read an object with `properties` as closed, so one that was open says that it is. */
export const objectsWithProperties: Rewrite = (node) =>
  hasType(node, "object") && !("properties" in node) && !["$ref", "anyOf", "oneOf", "allOf"].some((key) => key in node)
    ? { ...node, properties: {}, additionalProperties: node.additionalProperties ?? true }
    : node

/** Declares the properties that only `required` names, with the schema that applied to them before. */
export const requiredDeclared: Rewrite = (node) => {
  const properties = propertiesOf(node)
  const absent = requiredOf(node).filter((name) => !Object.hasOwn(properties, String(name)))
  if (absent.length === 0) return node
  const schema = isJsonObject(node.additionalProperties) ? node.additionalProperties : {}
  return { ...node, properties: { ...properties, ...Object.fromEntries(absent.map((name) => [String(name), schema])) } }
}

export const constAsEnum: Rewrite = (node) =>
  "const" in node ? { ...without(node, "const"), enum: [node.const] } : node

const typeOf = (value: unknown): string => (value === null ? "null" : isList(value) ? "array" : typeof value)

const fits = (node: JsonObject, value: unknown): boolean =>
  hasType(node, typeOf(value)) || (Number.isInteger(value) && hasType(node, "integer"))

/** Gives an enum the type of its values, and takes out the values that its own type rules out anyway. */
export const typedEnums: Rewrite = (node) => {
  const values = node.enum
  if (!isList(values)) return node
  if ("type" in node) {
    const fitting = values.filter((value) => fits(node, value))
    return fitting.length === values.length || fitting.length === 0 ? node : { ...node, enum: fitting }
  }
  const branches = [...new Set(values.map(typeOf))].map((type) => ({
    type,
    enum: values.filter((value) => typeOf(value) === type)
  }))
  return branches.length === 1 ? { ...node, ...branches[0] } : { anyOf: branches, ...without(node, "enum") }
}

const KEYWORDS_BY_TYPE = {
  object: ["properties", "required", "additionalProperties"],
  array: ["items", "prefixItems"]
}

/** A node that lists properties or items and names no type is meant as an object or an array. */
export const impliedTypes: Rewrite = (node) => {
  if (["type", "$ref", "anyOf", "oneOf", "allOf"].some((key) => key in node)) return node
  return "properties" in node ? { type: "object", ...node } : "items" in node ? { type: "array", ...node } : node
}

/** Drops the keywords of objects and arrays from a node of another type, where they have no effect. */
export const keywordsOfOwnType: Rewrite = (node) =>
  "type" in node
    ? without(
        node,
        ...Object.entries(KEYWORDS_BY_TYPE).flatMap(([type, names]) => (hasType(node, type) ? NONE : names))
      )
    : node

export const typeListsAsUnions: Rewrite = (node) => {
  if (!isList(node.type) || "anyOf" in node) return node
  const constraints = without(node, ...ANNOTATIONS)
  const possible = node.type.filter((type) => !isList(node.enum) || node.enum.some((value) => fits({ type }, value)))
  if (possible.length === 0) return node
  const anyOf = possible.map((type) => (type === "null" ? { type } : { ...constraints, type }))
  return { ...without(node, ...Object.keys(constraints)), anyOf }
}

const isNever = (schema: unknown): boolean =>
  schema === false || (isJsonObject(schema) && isJsonObject(schema.not) && Object.keys(schema.not).length === 0)

/** Leaves out the branches and optional properties that no value can match. zod 3 writes `undefined` as such a one. */
export const withoutNever: Rewrite = (node) => {
  const { anyOf } = node
  const possible = isList(anyOf) && anyOf.some(isNever) ? anyOf.filter((branch) => !isNever(branch)) : []
  const properties = propertiesOf(node)
  const barred = Object.keys(properties).filter((name) => isNever(properties[name]) && !requiredOf(node).includes(name))
  const pruned = possible.length > 0 ? { ...node, anyOf: possible } : node
  return barred.length > 0 ? { ...pruned, properties: without(properties, ...barred) } : pruned
}

/** llama.cpp reads `prefixItems` only where there is no `items`, and then closes the tuple. */
export const tuplesWithoutItems: Rewrite = (node) => {
  if (!isList(node.prefixItems) || !("items" in node)) return node
  const closed = node.items === false || Number(node.maxItems) <= node.prefixItems.length
  return closed ? { ...without(node, "items"), maxItems: node.maxItems ?? node.prefixItems.length } : node
}

/** Moves the `type` beside a union into its branches. */
export const typesInBranches: Rewrite = (node) => {
  if (!isList(node.anyOf) || node.type === undefined) return node
  const anyOf = node.anyOf.map((branch) => (isJsonObject(branch) ? { type: node.type, ...branch } : branch))
  return { ...without(node, "type"), anyOf }
}
