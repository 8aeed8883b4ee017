import * as Duration from "effect/Duration"

export * from "effect/Duration"
export {
  fromInputUnsafe as decode,
  isGreaterThan as greaterThan,
  isLessThanOrEqualTo as lessThanOrEqualTo
} from "effect/Duration"

export const format = (input: Duration.Input): string => Duration.format(Duration.fromInputUnsafe(input))
