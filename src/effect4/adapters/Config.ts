export * from "effect/Config"
export { NonEmptyString as nonEmptyString, String as string } from "effect/Config"
