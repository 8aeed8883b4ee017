import * as Struct from "effect/Struct"

export { keys } from "effect/Struct"

export const pick = <S extends object, const Keys extends ReadonlyArray<keyof S>>(
  self: S,
  ...keys: Keys
): Pick<S, Keys[number]> => Struct.pick(self, keys)

export const omit = <S extends object, const Keys extends ReadonlyArray<keyof S>>(
  self: S,
  ...keys: Keys
): Omit<S, Keys[number]> => Struct.omit(self, keys)
