import { isJsonObject, type JsonObject } from "./json.js"
import { mapChildren, nodesOf, resolve, without } from "./jsonSchema.js"

const REFERENCES = ["$ref", "$dynamicRef", "$recursiveRef"]
/** These keywords serve only to be referred to, so a bundled schema has no more use for them. */
const LANDMARKS = ["$defs", "definitions", "$id", "id", "$anchor", "$dynamicAnchor", "$recursiveAnchor"]

const referenceOf = (node: JsonObject): unknown => node.$ref ?? node.$dynamicRef ?? node.$recursiveRef

const idOf = (node: JsonObject): string => [node.$id, node.id].find((id) => typeof id === "string") ?? ""

/** An id that is not a mere fragment starts a document of its own, to which the pointers inside it are relative. */
const isDocument = (node: JsonObject): boolean => /^[^#]/.test(idOf(node))

const everyReference = (root: JsonObject, holds: (reference: string) => boolean): boolean =>
  nodesOf(root).every((node) => {
    const reference = referenceOf(node)
    return typeof reference !== "string" || (reference === node.$ref && holds(reference))
  })

/** Whether every reference is a JSON pointer that leads somewhere from the root. */
export const refersByPointerOnly = (root: JsonObject): boolean =>
  everyReference(root, () => false) ||
  (everyReference(root, (reference) => resolve(root, reference) !== undefined) &&
    !nodesOf(root).some((node) => node !== root && isDocument(node)))

/** Whether every reference is to the root or to one of its definitions. */
export const refersToDefinitionsOnly = (root: JsonObject): boolean =>
  everyReference(root, (reference) => /^#(\/(\$defs|definitions)\/[^/]+)?$/.test(reference))

/** Whether every reference has the one form that all providers follow, `#/$defs/Name`. */
export const isBundled = (root: JsonObject): boolean =>
  everyReference(root, (reference) => /^#\/\$defs\/[^/%~]+$/.test(reference))

/** Finds what a reference means, given the documents around the node that holds it, innermost first. */
const finderIn = (root: JsonObject): ((node: JsonObject, reference: string) => JsonObject | undefined) => {
  const documents = new Map<JsonObject, ReadonlyArray<JsonObject>>()
  const survey = (node: JsonObject, around: ReadonlyArray<JsonObject>): JsonObject => {
    // Tools that paste one schema into another leave its definitions in the middle, without an id.
    const own = isDocument(node) || "$defs" in node || "definitions" in node ? [node, ...around] : around
    documents.set(node, own)
    return mapChildren(node, (child) => (isJsonObject(child) ? survey(child, own) : child))
  }
  survey(root, [])
  const nodes = [...documents.keys()]
  const named = (address: string): JsonObject | undefined =>
    nodes.find((node) => isDocument(node) && `/${idOf(node).replace(/#$/, "")}`.endsWith(`/${address}`))

  return (node, reference) => {
    const [address = "", fragment = ""] = reference.split("#")
    const around = documents.get(node) ?? []
    const bases = address === "" ? [around.find(isDocument) ?? root, ...around, root] : [named(address)]
    if (/^[^/]/.test(fragment)) {
      const anchors = (other: JsonObject): ReadonlyArray<unknown> => [
        other.$anchor,
        other.$dynamicAnchor,
        idOf(other).split("#")[1]
      ]
      return nodes.find((other) => anchors(other).includes(fragment))
    }
    // Generators also rename `definitions` to `$defs`, or the reverse, and forget the references.
    const name = /^\/(?:\$defs|definitions|components\/schemas)(\/.+)/.exec(fragment)?.[1]
    const pointers = name === undefined ? [fragment] : [fragment, `/$defs${name}`, `/definitions${name}`]
    return pointers.flatMap((pointer) => bases.map((base) => base && resolve(base, `#${pointer}`))).find(isJsonObject)
  }
}

/**
 * Rewrites every reference, whether by pointer, anchor or id, as `#/$defs/Name`, and gathers what they refer to in the
 * root's `$defs`. A reference that leads outside the schema stays as it is.
 */
export const bundle = (root: JsonObject): JsonObject => {
  const find = finderIn(root)
  const names = new Map<JsonObject, string>()
  const taken = new Set<string>()

  const nameFor = (target: JsonObject, reference: string): string => {
    const stem = /[^/#]*$/.exec(reference)?.[0].replace(/%\w\w|~\d|[^\w.-]/g, "_") || "Root"
    let name = stem
    for (let n = 2; taken.has(name); n++) name = `${stem}_${n}`
    taken.add(name)
    names.set(target, name)
    return name
  }

  const rewrite = (node: JsonObject): JsonObject => {
    const reference = referenceOf(node)
    const rest = mapChildren(without(node, ...LANDMARKS), (child) => (isJsonObject(child) ? rewrite(child) : child))
    const target = typeof reference === "string" && find(node, reference)
    if (!target) return rest
    return { ...without(rest, ...REFERENCES), $ref: `#/$defs/${names.get(target) ?? nameFor(target, reference)}` }
  }

  const bundled = rewrite(root)
  // A definition may refer to further ones, and the iterator of a Map reaches those too.
  const definitions = Array.from(names, ([target, name]) => [name, rewrite(target)] as const)
  return definitions.length > 0 ? { ...bundled, $defs: Object.fromEntries(definitions) } : bundled
}
