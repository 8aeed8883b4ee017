// All that reads a Schema's AST or builds its issues. The Effect 4 edition replaces this file.
import * as JSONSchema from "effect/JSONSchema"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import type * as AST from "effect/SchemaAST"
import type { JsonObject } from "./json.js"
import { mapNodes, without } from "./jsonSchema.js"
import type { Shape } from "./schemaShape.js"

export const shapeOf = (ast: AST.AST): Shape => {
  if (ast._tag === "StringKeyword") return { kind: "typeof", type: "string" }
  if (ast._tag === "NumberKeyword") return { kind: "typeof", type: "number" }
  if (ast._tag === "UnknownKeyword") return { kind: "other", check: () => true }
  if (ast._tag === "Literal") return { kind: "literal", value: ast.literal }
  if (ast._tag === "Union") return { kind: "union", members: ast.types }
  if (ast._tag === "TypeLiteral" && ast.indexSignatures.length === 0)
    return { kind: "struct", fields: ast.propertySignatures }
  const [only, more] = ast._tag === "TupleType" && ast.elements.length === 0 ? ast.rest : []
  return only && !more ? { kind: "list", item: only.type } : { kind: "other", check: ParseResult.is(Schema.make(ast)) }
}

/** Effect describes `{}` and `unknown` as TypeScript means them, which providers reject. */
const plainly = (node: JsonObject): JsonObject => {
  if (typeof node.$id !== "string" || !node.$id.startsWith("/schemas/")) return node
  const rest = without(node, "$id", "anyOf", "title")
  if (node.$id === "/schemas/%7B%7D") return { type: "object", properties: {}, additionalProperties: false, ...rest }
  return node.$id === "/schemas/object" ? { type: "object", ...rest } : rest
}

/** The JSON Schema of what a Schema decodes. It throws where there is none. */
export const describe = (ast: AST.AST): JsonObject => {
  const definitions = {}
  const root = JSONSchema.fromAST(ast, { definitions, target: "jsonSchema2020-12", topLevelReferenceStrategy: "skip" })
  return mapNodes({ ...root, ...(Object.keys(definitions).length > 0 && { $defs: definitions }) }, plainly)
}

/** What each field is decoded to when it is absent. Effect leaves that out of its JSON Schema. */
export const defaultsOf = (ast: AST.AST): ReadonlyArray<readonly [name: string, make: () => unknown]> => {
  if (ast._tag === "Refinement") return defaultsOf(ast.from)
  if (ast._tag !== "Transformation") return []
  if (ast.transformation._tag !== "TypeLiteralTransformation") return defaultsOf(ast.from)
  return ast.transformation.propertySignatureTransformations.map((field) => [
    String(field.from),
    () => Option.getOrUndefined<unknown>(field.decode(Option.none()))
  ])
}

/** One issue out of the messages of another library. */
export const issueOf = (
  input: unknown,
  problems: ReadonlyArray<{ readonly message: string; readonly path: ReadonlyArray<PropertyKey> }>
): ParseResult.ParseIssue => {
  const { ast } = Schema.Unknown
  const [first = new ParseResult.Type(ast, input), ...rest] = problems.map(({ message, path }) =>
    path.reduceRight<ParseResult.ParseIssue>(
      (inner, step) => new ParseResult.Pointer(step, input, inner),
      new ParseResult.Type(ast, input, message)
    )
  )
  return new ParseResult.Composite(ast, input, [first, ...rest])
}
