import * as V4 from "effect/Schema"
import type * as AST from "effect/SchemaAST"

export * from "effect/Schema"
// Same names, other meanings: in Effect 4 `Date` and `Redacted` do not convert from JSON.
export { DateFromString as Date, ObjectKeyword as Object, RedactedFromValue as Redacted } from "effect/Schema"

export type Union<Members extends ReadonlyArray<V4.Constraint>> = V4.Union<Readonly<Members>>
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Effect 3's type takes the options.
export type optionalWith<S extends V4.Constraint, Options> = V4.optionalKey<S>

export const optionalWith: <S extends V4.Constraint>(
  schema: S,
  options: { readonly exact: true }
) => V4.optionalKey<S> = (schema) => V4.optionalKey(schema)
export const Tuple = <const Members extends ReadonlyArray<V4.Constraint>>(...members: Members) => V4.Tuple(members)
export const Union = <const Members extends ReadonlyArray<V4.Constraint>>(...members: Members) => V4.Union(members)
export function Literal<const L extends AST.LiteralValue>(literal: L): V4.Literal<L>
export function Literal<const L extends ReadonlyArray<AST.LiteralValue>>(...literals: L): V4.Literals<L>
export function Literal(...literals: [AST.LiteralValue, ...Array<AST.LiteralValue>]): V4.Top {
  return literals.length === 1 ? V4.Literal(literals[0]) : V4.Literals(literals)
}
export const Record = <K extends V4.Record.Key, V extends V4.Constraint>(fields: { key: K; value: V }) =>
  V4.Record(fields.key, fields.value)
export const filter = (test: (value: string) => boolean | string) => (self: V4.String) =>
  self.check(V4.makeFilter(test))
export const between =
  (minimum: number, maximum: number) =>
  <S extends V4.Top & { readonly Type: number }>(self: S): S["Rebuild"] =>
    self.check(V4.isBetween({ minimum, maximum }))
export const positive = () => (self: V4.Int) => self.check(V4.isGreaterThan(0))
export const minItems =
  (least: number) =>
  <S extends V4.Top & { readonly Type: ReadonlyArray<unknown> }>(self: S): S["Rebuild"] =>
    self.check(V4.isMinLength(least))
