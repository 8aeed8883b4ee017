import type * as Schema from "effect/Schema"
import type * as AST from "effect/SchemaAST"
import { shapeOf } from "./schemaAst.js"
import type { Field } from "./schemaShape.js"

type Check = (value: unknown) => boolean

const isObject = (value: unknown): value is Readonly<Record<PropertyKey, unknown>> =>
  typeof value === "object" && value !== null

const structCheck = (declared: ReadonlyArray<Field>): Check => {
  const fields = declared.map(({ name, type, isOptional }) => ({ name, isOptional, check: checkOf(type) }))
  return (value) => {
    if (!isObject(value)) return false
    for (const { name, isOptional, check } of fields) {
      const field = value[name]
      if (field === undefined ? !isOptional : !check(field)) return false
    }
    return true
  }
}

const checkOf = (ast: AST.AST): Check => {
  const shape = shapeOf(ast)
  switch (shape.kind) {
    case "typeof":
      return shape.type === "string" ? (value) => typeof value === "string" : (value) => typeof value === "number"
    case "literal":
      return (value) => value === shape.value
    case "union":
      return shape.members.map(checkOf).reduce((first, second) => (value) => first(value) || second(value))
    case "struct":
      return structCheck(shape.fields)
    case "list": {
      const item = checkOf(shape.item)
      return (value) => Array.isArray(value) && value.every(item)
    }
    case "other":
      return shape.check
  }
}

/**
 * A faster `Schema.is` for JSON, compiled once from the Schema's AST. Effect's own walks the AST and builds a copy for
 * every value, which for a stream's delta takes longer than `JSON.parse`.
 */
export const guardOf = <A>(schema: Schema.Schema<A>): ((value: unknown) => value is A) => {
  const check = checkOf(schema.ast)
  return (value): value is A => check(value)
}
