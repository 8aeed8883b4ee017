import * as Predicate from "effect/Predicate"
import { messageOf } from "./json.js"

export const rootOf = (error: unknown): unknown =>
  Predicate.hasProperty(error, "cause") && error.cause != null ? rootOf(error.cause) : error

/** The driver's own words for a failure, which `@effect/sql` wraps. */
export const driverMessage = (error: unknown): string => messageOf(rootOf(error)) || messageOf(error)

/** When SQLite is too busy to begin a transaction, the error that reaches us is that of the rollback which follows. */
export const LOCKED = /database is locked|no transaction is active/
