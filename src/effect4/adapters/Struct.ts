import * as Struct from "effect/Struct"

export { keys } from "effect/Struct"

/** Effect 4 picks only own enumerable fields, which an error's `message` is not, and in the order of the source. */
export const pick = <S extends object, const Keys extends ReadonlyArray<keyof S>>(
  self: S,
  ...keys: Keys
): Pick<S, Keys[number]> =>
  Object.assign(
    Object.fromEntries(keys.filter((key) => key in self).map((key) => [key, self[key]])),
    Struct.pick(self, keys)
  )

export const omit = <S extends object, const Keys extends ReadonlyArray<keyof S>>(
  self: S,
  ...keys: Keys
): Omit<S, Keys[number]> => Struct.omit(self, keys)
