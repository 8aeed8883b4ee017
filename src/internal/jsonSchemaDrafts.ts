// Reads the older drafts of JSON Schema, OpenAPI's variant, and the slips that generators commonly make.
// Every step keeps the meaning, and gives back the same node where it has nothing to do.
import { isJsonObject, isList, type JsonObject } from "./json.js"
import { mapChildren, mapNodesDown, propertiesOf, requiredOf, without } from "./jsonSchema.js"
import { bundle, refersByPointerOnly, refersToDefinitionsOnly } from "./jsonSchemaReferences.js"

type Step = (node: JsonObject) => JsonObject

export const TYPES: ReadonlyArray<unknown> = ["string", "number", "integer", "boolean", "array", "object", "null"]

const TYPE_ALIASES = new Map(
  Object.entries({
    ...{ str: "string", text: "string", int: "integer", long: "integer", float: "number", double: "number" },
    ...{ bool: "boolean", list: "array", tuple: "array", dict: "object", map: "object", none: "null" }
  })
)

export const COUNTS = ["Length", "Items", "Properties", "Contains"].flatMap((what) => [`min${what}`, `max${what}`])
export const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"]
const NUMERIC = new Set([...COUNTS, ...BOUNDS])

/** Go and Java write `null` for a keyword that is not set, and Google's SDKs write numbers as strings. */
const plainValues: Step = (node) => {
  let plain = node
  for (const key of Object.keys(node)) {
    const value = node[key]
    if (value === null && !/^(default|const|example|x-.*)$/.test(key)) plain = without(plain, key)
    else if (typeof value === "string" && NUMERIC.has(key) && /^-?\d+(\.\d+)?$/.test(value))
      plain = { ...plain, [key]: Number(value) }
  }
  // PHP cannot tell an empty object from an empty list.
  return isList(plain.properties) && plain.properties.length === 0 ? { ...plain, properties: {} } : plain
}

const typeNamed = (name: unknown): unknown => {
  const lower = String(name).toLowerCase()
  return TYPES.includes(lower) ? lower : (TYPE_ALIASES.get(lower) ?? name)
}

const standardTypes: Step = (node) => {
  const { type } = node
  if (type === undefined || TYPES.includes(type)) return node
  if (type === "any") return without(node, "type")
  if (!isList(type)) return { ...node, type: typeNamed(type) }
  const names = [...new Set(type.map(typeNamed))]
  return type.every((name, index) => name === names[index]) ? node : { ...node, type: names }
}

/** Some servers write a bare type, such as `"string"`, where a schema belongs. */
const bareTypes: Step = (node) =>
  mapChildren(node, (child) =>
    typeof child === "string" && TYPES.includes(typeNamed(child)) ? { type: child } : child
  )

/** Only the root may name its draft, and an id may no longer have a fragment. Draft 04 spelled it `id`. */
const withoutOldIds: Step = (node) =>
  without(
    node,
    "$schema",
    "id",
    "$recursiveAnchor",
    ...(typeof node.$id === "string" && /#./.test(node.$id) ? ["$id"] : [])
  )

/** Draft 03 had `required: true` on the property itself, and many tools are still written so. */
const requiredAsList: Step = (node) => {
  if (node.required === undefined && node.properties === undefined) return node
  const properties = propertiesOf(node)
  const flagged = Object.keys(properties).filter((name) => {
    const property = properties[name]
    return isJsonObject(property) && property.required === true
  })
  const listed = typeof node.required === "string" ? [node.required] : requiredOf(node)
  const names = [...new Set([...listed, ...flagged])]
  if (isList(node.required) && flagged.length === 0 && names.length === listed.length) return node
  return names.length > 0 ? { ...node, required: names } : without(node, "required")
}

/** In draft 04 and OpenAPI 3.0 a flag makes the bound beside it exclusive. */
const exclusive =
  (flag: string, bound: string): Step =>
  (node) => {
    if (typeof node[flag] !== "boolean") return node
    return node[flag] && bound in node ? { ...without(node, bound), [flag]: node[bound] } : without(node, flag)
  }

/** Before 2020-12 a tuple was a list in `items`, and `additionalItems` described the elements after it. */
const tuples: Step = (node) => {
  const { items, additionalItems } = node
  if (!isList(items)) return without(node, "additionalItems")
  return {
    ...without(node, "items", "additionalItems"),
    ...(items.length > 0 && { prefixItems: items }),
    ...(additionalItems !== undefined && { items: additionalItems })
  }
}

const dependencies: Step = (node) => {
  if (!isJsonObject(node.dependencies)) return node
  const entries = Object.entries(node.dependencies)
  const lists = entries.filter(([, value]) => isList(value))
  const schemas = entries.filter(([, value]) => !isList(value))
  return {
    ...without(node, "dependencies"),
    ...(lists.length > 0 && { dependentRequired: Object.fromEntries(lists) }),
    ...(schemas.length > 0 && { dependentSchemas: Object.fromEntries(schemas) })
  }
}

const INDIRECT = ["$ref", "allOf", "anyOf", "oneOf", "const"]

/** OpenAPI 3.0 has no type `null`, and allows the value with a flag. */
const nullable: Step = (node) => {
  if (typeof node.nullable !== "boolean") return node
  const rest = without(node, "nullable")
  if (!node.nullable) return rest
  if (INDIRECT.some((key) => key in rest)) {
    const value = without(rest, "title", "description", "default", "$defs", "definitions")
    return { ...without(rest, ...Object.keys(value)), anyOf: [value, { type: "null" }] }
  }
  return {
    ...rest,
    ...("type" in rest && { type: [...new Set([rest.type, "null"].flat())] }),
    ...(isList(rest.enum) && !rest.enum.includes(null) && { enum: [...rest.enum, null] })
  }
}

const examplesAsList: Step = (node) =>
  "examples" in node && !isList(node.examples) ? { ...node, examples: [node.examples] } : node

const STEPS: ReadonlyArray<Step> = [
  ...[plainValues, standardTypes, withoutOldIds, requiredAsList, tuples, bareTypes, examplesAsList],
  ...[exclusive("exclusiveMinimum", "minimum"), exclusive("exclusiveMaximum", "maximum"), nullable]
]

const upgrade = (schema: JsonObject): JsonObject =>
  mapNodesDown(schema, (node) => STEPS.reduce((result, step) => step(result), node))

/** The same schema in draft 2020-12. One that already is comes back as it is, without its `$schema`. */
export const toDraft2020 = (given: JsonObject): JsonObject => {
  // The references inside `dependencies` are found only under its new names, so that step comes first.
  const schema = mapNodesDown(without(given, "$schema"), dependencies)
  const upgraded = upgrade(schema)
  // A pointer into the middle of the schema may lead elsewhere after a rewrite, so it is followed beforehand.
  const intact = refersByPointerOnly(schema) && (upgraded === schema || refersToDefinitionsOnly(schema))
  return intact ? upgraded : upgrade(bundle(schema))
}
