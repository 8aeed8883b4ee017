// The barrel of Effect 3, over Effect 4: the edition's adapters, and the names that only tests use.
import * as Arbitrary4 from "effect/Arbitrary"
import * as ConfigProvider4 from "effect/ConfigProvider"
import * as Logger4 from "effect/Logger"
import * as Metric4 from "effect/Metric"
import * as Option from "effect/Option"
import * as References from "effect/References"
import * as Tracer from "effect/Tracer"
import * as FastCheck from "fast-check"
import * as Cause4 from "../../../.effect4/src/adapters/Cause.js"
import * as Config4 from "../../../.effect4/src/adapters/Config.js"
import * as Context4 from "../../../.effect4/src/adapters/Context.js"
import * as Effect4 from "../../../.effect4/src/adapters/Effect.js"
import * as Fiber4 from "../../../.effect4/src/adapters/Fiber.js"
import * as Layer4 from "../../../.effect4/src/adapters/Layer.js"
import * as Schedule4 from "../../../.effect4/src/adapters/Schedule.js"
import * as Schema4 from "../../../.effect4/src/adapters/Schema.js"
import * as Stream4 from "../../../.effect4/src/adapters/Stream.js"
import { LiveFibers } from "./fibers.js"

export * as Array from "effect/Array"
export * as Chunk from "effect/Chunk"
export * as Data from "effect/Data"
export * as HashMap from "effect/HashMap"
export * as Redacted from "effect/Redacted"
export * as Ref from "effect/Ref"
export * as TestClock from "effect/testing/TestClock"
export * as Clock from "../../../.effect4/src/adapters/Clock.js"
export * as Deferred from "../../../.effect4/src/adapters/Deferred.js"
export * as Duration from "../../../.effect4/src/adapters/Duration.js"
export * as Either from "../../../.effect4/src/adapters/Either.js"
export * as Exit from "../../../.effect4/src/adapters/Exit.js"
export * as Option from "../../../.effect4/src/adapters/Option.js"
export * as Scope from "../../../.effect4/src/adapters/Scope.js"
export { FastCheck, Tracer }

/** In Effect 3, to yield a fiber is to join it. */
const joinable = (fiber) => Object.assign(fiber, { [Symbol.iterator]: () => Fiber4.join(fiber)[Symbol.iterator]() })

export const Effect = {
  ...Effect4,
  cause: (self) => Effect4.matchCause(self, { onFailure: (cause) => cause, onSuccess: () => Cause4.empty }),
  fork: (self) => Effect4.map(Effect4.fork(self), joinable),
  forkIn: (self, scope) => Effect4.map(Effect4.forkIn(self, scope), joinable),
  merge: (self) => Effect4.catch(self, Effect4.succeed),
  partition: (...given) => Effect4.map(Effect4.partition(...given), ([passes, fails]) => [fails, passes]),
  repeatN: (self, times) => Effect4.repeat(self, { times }),
  tagMetrics: (key, value) => Effect4.provideService(Metric4.CurrentMetricAttributes, { [key]: value }),
  when: (condition) => Effect4.when(Effect4.sync(condition)),
  withConfigProvider: (self, provider) => Effect4.provideService(self, ConfigProvider4.ConfigProvider, provider),
  yieldNow: () => Effect4.yieldNow
}

export const Fiber = {
  ...Fiber4,
  poll: (fiber) => Effect4.sync(() => Option.fromNullishOr(fiber.pollUnsafe())),
  roots: LiveFibers.useSync((live) => [...live])
}

export const Cause = {
  ...Cause4,
  defects: (cause) => cause.reasons.filter(Cause4.isDieReason).map(({ defect }) => defect),
  isFailure: Cause4.hasFails
}

export const Layer = {
  ...Layer4,
  memoize: (layer) =>
    Effect4.flatMap(Effect4.scope, (scope) =>
      Effect4.map(Effect4.cached(Layer4.buildWithScope(layer, scope)), Layer4.effectContext)
    ),
  scopedContext: Layer4.effectContext,
  setConfigProvider: ConfigProvider4.layer,
  setTracer: (tracer) => Layer4.succeed(Tracer.Tracer, tracer),
  unwrapScoped: Layer4.unwrap
}

export const Logger = {
  ...Logger4,
  jsonLogger: Logger4.formatJson,
  minimumLogLevel: (level) => Layer4.succeed(References.MinimumLogLevel, level),
  remove: () => Logger4.layer([Logger4.tracerLogger]),
  replace: (_, logger) => Logger4.layer([logger, Logger4.tracerLogger]),
  withMinimumLogLevel: (level) => Effect4.provideService(References.MinimumLogLevel, level)
}

export const Metric = {
  snapshot: Effect4.map(Metric4.snapshot, (metrics) =>
    metrics.map(({ id, attributes = {}, state }) => ({
      metricKey: { name: id, tags: Object.entries(attributes).map(([key, value]) => ({ key, value })) },
      metricState: state
    }))
  )
}

export const Schema = {
  ...Schema4,
  BigInt: Schema4.BigIntFromString,
  BigIntFromSelf: Schema4.BigInt,
  UUID: Schema4.String.check(Schema4.isUUID()),
  decode: Schema4.decodeEffect,
  optionalWith: (schema, options) =>
    options.default
      ? schema.pipe(Schema4.withDecodingDefaultType(Effect4.sync(options.default)))
      : Schema4.optionalWith(schema, options),
  parseJson: Schema4.fromJsonString,
  pattern: (pattern) => (self) => self.check(Schema4.isPattern(pattern))
}

export const Arbitrary = {
  make: (schema) =>
    FastCheck.nat().map(
      (seed) => Effect4.runSync(Arbitrary4.sampleEffect(Arbitrary4.schema(schema), { count: 1, seed }))[0]
    )
}

export const Config = { ...Config4, redacted: Config4.Redacted }
export const ConfigError = { isConfigError: (error) => error instanceof Config4.ConfigError }
export const ConfigProvider = { fromMap: (map) => ConfigProvider4.fromEnvRecord(Object.fromEntries(map)) }
export const Context = { ...Context4, GenericTag: Context4.Service }
export const LogLevel = { All: "All", Error: "Error" }
export const Schedule = { ...Schedule4, once: Schedule4.recurs(1) }
export const Stream = { ...Stream4, provideSomeLayer: Stream4.provide }
