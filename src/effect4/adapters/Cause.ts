import * as Cause from "effect/Cause"
import * as Result from "effect/Result"
import * as Either from "./Either.js"

export * from "effect/Cause"
export {
  findErrorOption as failureOption,
  hasDies as isDie,
  hasInterrupts as isInterrupted,
  isUnknownError as isUnknownException
} from "effect/Cause"

export const failureOrCause = <E>(cause: Cause.Cause<E>): Either.Either<Cause.Cause<never>, E> =>
  Either.fromResult(Result.flip(Cause.findError(cause)))
