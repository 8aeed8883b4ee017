import * as Context from "effect/Context"

export * from "effect/Context"

export const Tag =
  <const Id extends string>(id: Id) =>
  <Self, Shape>(): Context.ServiceClass<Self, Id, Shape> =>
    Context.Service<Self, Shape>()(id)

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Effect 3 takes the class that extends the reference.
export const Reference = <Self>(): typeof Context.Reference => Context.Reference
