import * as Arr from "effect/Array"
import * as Exit from "effect/Exit"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import * as SchemaIssue from "effect/SchemaIssue"
import { isJsonObject, type JsonObject } from "./json.js"
import { mapNodes, nodesOf, resolve, without } from "./jsonSchema.js"
import type { Shape } from "./schemaShape.js"

const schemaOf = (ast: AST.AST): Schema.Codec<unknown> => Schema.make<Schema.Codec<unknown>>(ast)

export const shapeOf = (ast: AST.AST): Shape => {
  const other = (): Shape => ({ kind: "other", check: Schema.is(schemaOf(ast)) })
  // A refinement is no node of its own in Effect 4.
  if (ast.checks) return other()
  if (ast._tag === "String") return { kind: "typeof", type: "string" }
  if (ast._tag === "Number") return { kind: "typeof", type: "number" }
  if (ast._tag === "Unknown") return { kind: "other", check: () => true }
  if (ast._tag === "Literal") return { kind: "literal", value: ast.literal }
  if (ast._tag === "Null") return { kind: "literal", value: null }
  if (ast._tag === "Union") return { kind: "union", members: ast.types }
  if (ast._tag === "Objects" && ast.indexSignatures.length === 0) {
    const fields = ast.propertySignatures.map(({ name, type }) => ({ name, type, isOptional: AST.isOptional(type) }))
    return { kind: "struct", fields }
  }
  const [only, more] = ast._tag === "Arrays" && ast.elements.length === 0 ? ast.rest : []
  return only && !more ? { kind: "list", item: only } : other()
}

/**
 * The keywords of the checks that Effect describes only loosely. It halves a string's least length, since JSON Schema
 * counts code points, drops a pattern that lacks the flag `u`, and bounds every integer by the safe range.
 */
const keywordsOf = (id: unknown, payload: JsonObject, ast: AST.AST): JsonObject | undefined => {
  if (id === "effect/schema/isInt") return { type: "integer" }
  if (ast._tag !== "String") return undefined
  if (id === "effect/schema/isMinLength") return { minLength: payload.minLength }
  if (id === "effect/schema/isBetweenLength") return { minLength: payload.minimum, maxLength: payload.maximum }
  return id === "effect/schema/isPattern" && payload.flags === "" ? { pattern: payload.source } : undefined
}

const checksOf = (ast: AST.AST): AST.Checks | undefined => {
  const exact = (check: AST.Check<unknown>): AST.Check<unknown> => {
    if (check._tag === "FilterGroup") return new AST.FilterGroup(Arr.map(check.checks, exact), check.annotations)
    const { id, payload } = check.annotations?.representation ?? {}
    const keywords = keywordsOf(id, isJsonObject(payload) ? payload : {}, ast)
    return keywords ? check.annotate({ toJsonSchema: () => keywords }) : check
  }
  return ast.checks && Arr.map(ast.checks, exact)
}

/**
 * The encoded side of a Schema, as a model can write it. Effect would offer "NaN" for a number, losing its description
 * and bounds, offer `null` for an optional field, and drop the description of a field that is transformed.
 */
const asJson = (root: AST.AST): AST.AST => {
  const seen = new Map<AST.AST, AST.AST>()
  const visit = (ast: AST.AST): AST.AST => {
    const result = seen.get(ast) ?? rebuild(ast)
    seen.set(ast, result)
    return result
  }
  const rebuild = (ast: AST.AST): AST.AST => {
    const { annotations, context } = ast
    const checks = checksOf(ast)
    const encoded = ast.encoding?.at(-1)?.to
    if (encoded) {
      // "A string that will be decoded as a Date" is all that tells a model what to write.
      const hint = encoded._tag === "String" ? encoded.annotations?.expected : undefined
      const description =
        AST.resolveDescription(ast) ?? AST.resolveDescription(encoded) ?? (typeof hint === "string" ? hint : undefined)
      return description === undefined ? visit(encoded) : schemaOf(visit(encoded)).annotate({ description }).ast
    }
    switch (ast._tag) {
      case "Number":
        return new AST.Number(annotations, [Schema.isFinite(), ...(checks ?? [])], undefined, context)
      case "String":
        return new AST.String(annotations, checks, undefined, context)
      case "Unknown":
        return new AST.Any(annotations, checks, undefined, context)
      case "ObjectKeyword":
        return new AST.Objects(
          [],
          [new AST.IndexSignature(Schema.String.ast, Schema.Any.ast)],
          annotations,
          checks,
          undefined,
          context
        )
      case "Declaration": {
        if (!annotations?.toCodecJson && !annotations?.toCodec) throw new Error("A declared type has no JSON codec.")
        const parameters = ast.typeParameters.map(visit)
        const declared = new AST.Declaration(parameters, ast.run, annotations, checks, undefined, context)
        const json = Schema.toCodecJson(schemaOf(declared)).ast
        return json.encoding && parameters.length === 0 ? visit(json) : declared
      }
      case "Arrays":
        return new AST.Arrays(
          ast.isMutable,
          ast.elements.map(visit),
          ast.rest.map(visit),
          annotations,
          checks,
          undefined,
          context
        )
      case "Objects": {
        const fields = ast.propertySignatures.map(({ name, type }) => new AST.PropertySignature(name, visit(type)))
        const rest = ast.indexSignatures.map(({ parameter, type }) => new AST.IndexSignature(parameter, visit(type)))
        return new AST.Objects(fields, rest, annotations, checks, undefined, context)
      }
      case "Union": {
        const members = ast.types.filter((member) => !(AST.isOptional(ast) && AST.isUndefined(member)))
        return new AST.Union(members.map(visit), ast.options, annotations, checks, undefined, context)
      }
      case "Suspend":
        return new AST.Suspend(() => visit(ast.thunk()), annotations, checks, undefined, context)
      default:
        return ast
    }
  }
  return visit(root)
}

const NOTES = ["title", "description", "default", "examples"]

/** Spells a node as Effect 3 does, where the two mean the same. */
const plainly = (node: JsonObject): JsonObject => {
  const [only, more]: ReadonlyArray<unknown> = Array.isArray(node.anyOf) ? node.anyOf : []
  if (isJsonObject(only) && more === undefined) return plainly({ ...only, ...without(node, "anyOf") })
  // The annotations of a field's key come as a schema of their own, and most providers take no `allOf`.
  const [note, other]: ReadonlyArray<unknown> = Array.isArray(node.allOf) ? node.allOf : []
  if (isJsonObject(note) && other === undefined && Object.keys(note).every((key) => NOTES.includes(key)))
    return plainly({ ...without(node, "allOf"), ...note })
  const { prefixItems, items } = node
  if (Array.isArray(prefixItems) && prefixItems.every((item) => JSON.stringify(item) === JSON.stringify(items)))
    return without(node, "prefixItems")
  if (Array.isArray(prefixItems) && items === undefined && node.maxItems === prefixItems.length)
    return { ...without(node, "maxItems"), items: false }
  if (isJsonObject(node.not) && node.not.type === "null")
    return { type: "object", properties: {}, additionalProperties: false, ...without(node, "not") }
  const hasFields = node.type === "object" && ("properties" in node || "additionalProperties" in node)
  return hasFields ? { type: "object", required: [], properties: {}, ...node } : node
}

export const describe = (ast: AST.AST): JsonObject => {
  const { schema, definitions } = Schema.toJsonSchemaDocument(schemaOf(asJson(ast)), { onExcessProperty: "error" })
  const root = resolve({ $defs: definitions }, schema.$ref) ?? schema
  return mapNodes(nodesOf(root).some((node) => "$ref" in node) ? { ...root, $defs: definitions } : root, plainly)
}

export const defaultsOf = (ast: AST.AST): ReadonlyArray<readonly [name: string, make: () => unknown]> => {
  const encoded = ast.encoding?.at(-1)?.to
  if (ast._tag !== "Objects") return encoded ? defaultsOf(encoded) : []
  return ast.propertySignatures
    .filter(({ type }) => type.encoding !== undefined)
    .map((field) => {
      const decode = Schema.decodeUnknownExit(schemaOf(new AST.Objects([field], [])))
      const make = (): unknown => {
        const exit = decode({})
        return Exit.isSuccess(exit) && isJsonObject(exit.value) ? exit.value[String(field.name)] : undefined
      }
      return [String(field.name), make]
    })
}

export const issueOf = (
  input: unknown,
  problems: ReadonlyArray<{ readonly message: string; readonly path: ReadonlyArray<PropertyKey> }>
): SchemaIssue.Issue => {
  const [first = new SchemaIssue.InvalidValue(), ...rest] = problems.map(
    ({ message, path }) => new SchemaIssue.Pointer(path, new SchemaIssue.InvalidValue({ message }, input))
  )
  return new SchemaIssue.Composite(AST.unknown, [first, ...rest], input)
}
