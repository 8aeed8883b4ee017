export * from "effect/Predicate"
// Effect 4's `isObject` leaves out lists and functions, as Effect 3's `isRecord` does.
export { isNotNullish as isNotNullable, isObject as isRecord, isObjectKeyword as isObject } from "effect/Predicate"
