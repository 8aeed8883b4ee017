import * as Either from "effect/Either"
import type * as AST from "effect/SchemaAST"
import { isJsonObject, type JsonObject, messageOf } from "./json.js"
import { propertiesOf } from "./jsonSchema.js"
import { defaultsOf, describe } from "./schemaAst.js"

/** A default that is made anew each time, such as a time or an id, would mislead the model and spoil the cache. */
const isConstant = (first: unknown, second: unknown): boolean =>
  first === second &&
  (typeof first === "boolean" ||
    (typeof first === "number" && Math.abs(first) < 1e9) ||
    (typeof first === "string" && !/^\d{4}-\d\d-\d\d/.test(first)))

const withDefaults = (root: JsonObject, ast: AST.AST): JsonObject =>
  defaultsOf(ast).reduce((schema, [name, make]) => {
    const properties = propertiesOf(schema)
    const [field, value] = [properties[name], make()]
    return isJsonObject(field) && isConstant(value, make())
      ? { ...schema, properties: { ...properties, [name]: { default: value, ...field } } }
      : schema
  }, root)

/** The JSON Schema of an Effect Schema, or why it has none. */
export const fromAst = (ast: AST.AST): Either.Either<JsonObject, string> =>
  Either.try({
    try: () => withDefaults(describe(ast), ast),
    catch: (error) => messageOf(error).replace(/\s*\n\s*/g, ", ")
  })
