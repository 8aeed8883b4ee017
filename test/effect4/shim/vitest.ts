// @effect/vitest as the tests use it, over Effect 4. Its own release for Effect 4 cannot be installed beside ours.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import * as TestClock from "effect/testing/TestClock"
import * as fc from "fast-check"
import * as Vitest from "vitest"
import { Arbitrary, Schema } from "./effect.js"
import { watchingFibers } from "./fibers.js"

export * from "vitest"

const optionsOf = (timeout) => (typeof timeout === "number" ? { timeout } : (timeout ?? {}))

const arbitraryOf = (given) => (Schema.isSchema(given) ? Arbitrary.make(given) : given)

const tester = (prepare) => {
  const run = (body, argument, { signal }) =>
    Effect.runPromise(watchingFibers(prepare(Effect.asVoid(Effect.suspend(() => body(argument))))), { signal })
  const through = (register) => (name, body, timeout) =>
    register(name, optionsOf(timeout), (context) => run(body, context, context))
  return Object.assign(through(Vitest.it), {
    skip: through(Vitest.it.skip),
    skipIf: (condition) => through(Vitest.it.skipIf(condition)),
    each: (cases) => (name, body, timeout) =>
      Vitest.it.for(cases)(name, optionsOf(timeout), (item, context) => run(body, item, context)),
    prop: (name, arbitraries, body, options) =>
      Vitest.it(name, optionsOf(options), (context) =>
        fc.assert(
          fc.asyncProperty(...arbitraries.map(arbitraryOf), (...values) => run(body, values, context)),
          options?.fastCheck
        )
      )
  })
}

const onTestClock = Effect.provide(Layer.merge(TestClock.layer(), Logger.layer([Logger.tracerLogger])))

export const it = Object.assign((...given) => Vitest.it(...given), {
  each: (...given) => Vitest.it.each(...given),
  skip: Vitest.it.skip,
  effect: tester(onTestClock),
  scoped: tester((test) => onTestClock(Effect.scoped(test))),
  live: tester((test) => test),
  scopedLive: tester(Effect.scoped),
  prop: (name, arbitraries, body, options) =>
    Vitest.it(name, optionsOf(options), () =>
      fc.assert(
        fc.property(...arbitraries.map(arbitraryOf), (...values) => body(values)),
        options?.fastCheck
      )
    )
})
