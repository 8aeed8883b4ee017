import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import type * as AST from "effect/SchemaAST"

type Check = (value: unknown) => boolean

const isObject = (value: unknown): value is Readonly<Record<PropertyKey, unknown>> =>
  typeof value === "object" && value !== null

const structCheck = ({ propertySignatures }: AST.TypeLiteral): Check => {
  const fields = propertySignatures.map(({ name, type, isOptional }) => ({ name, isOptional, check: checkOf(type) }))
  return (value) => {
    if (!isObject(value)) return false
    for (const { name, isOptional, check } of fields) {
      const field = value[name]
      if (field === undefined ? !isOptional : !check(field)) return false
    }
    return true
  }
}

const unionCheck = ({ types }: AST.Union): Check =>
  types.map(checkOf).reduce((first, second) => (value) => first(value) || second(value))

const checkOf = (ast: AST.AST): Check => {
  if (ast._tag === "StringKeyword") return (value) => typeof value === "string"
  if (ast._tag === "NumberKeyword") return (value) => typeof value === "number"
  if (ast._tag === "UnknownKeyword") return () => true
  if (ast._tag === "Literal") return (value) => value === ast.literal
  if (ast._tag === "Union") return unionCheck(ast)
  if (ast._tag === "TypeLiteral" && ast.indexSignatures.length === 0) return structCheck(ast)
  const [only, more] = ast._tag === "TupleType" && ast.elements.length === 0 ? ast.rest : []
  if (only === undefined || more !== undefined) return ParseResult.is(Schema.make(ast))
  const item = checkOf(only.type)
  return (value) => Array.isArray(value) && value.every(item)
}

/**
 * A faster `Schema.is` for JSON, compiled once from the Schema's AST. Effect's own walks the AST and builds a copy for
 * every value, which for a stream's delta takes longer than `JSON.parse`.
 */
export const guardOf = <A>(schema: Schema.Schema<A>): ((value: unknown) => value is A) => {
  const check = checkOf(schema.ast)
  return (value): value is A => check(value)
}
