import * as Clock from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import { dual } from "effect/Function"
import * as Latches from "effect/Latch"
import type * as Scope from "effect/Scope"
import type * as Tracer from "effect/Tracer"
import * as Either from "./Either.js"

export * from "effect/Effect"
export {
  andThen as zipRight,
  callback as async,
  catch as catchAll,
  catch as orElse,
  catchCause as catchAllCause,
  catchDefect as catchAllDefect,
  context as runtime,
  fromNullishOr as fromNullable,
  updateContext as mapInputContext
} from "effect/Effect"
export { make as makeSemaphore, makeUnsafe as unsafeMakeSemaphore, type Semaphore } from "effect/Semaphore"

type Of<A, E, R> = Effect.Effect<A, E, R>

export const clock: Effect.Effect<Clock.Clock> = Clock.Clock
export const dieMessage = (message: string): Effect.Effect<never> => Effect.die(new Error(message))
export const either = <A, E, R>(self: Of<A, E, R>): Of<Either.Either<A, E>, never, R> =>
  Effect.match(self, { onFailure: Either.left, onSuccess: Either.right })
export const zipLeft = <A, E, R, E2, R2>(
  self: Of<A, E, R>,
  that: Of<unknown, E2, R2>,
  options?: { readonly concurrent: boolean }
): Of<A, E | E2, R | R2> => Effect.zipWith(self, that, (value) => value, options)
export const tapBoth =
  <A, E>(taps: {
    readonly onSuccess: (value: A) => Of<void, never, never>
    readonly onFailure: (error: E) => Of<void, never, never>
  }) =>
  <R>(self: Of<A, E, R>): Of<A, E, R> =>
    Effect.tap(Effect.tapError(self, taps.onFailure), taps.onSuccess)
export const reduce = <A, B, E, R>(items: Iterable<A>, start: B, step: (sum: B, item: A) => Of<B, E, R>): Of<B, E, R> =>
  Effect.reduce(items, () => start, step)

/** Effect 4 captures no stack for such a span, so it has no option to turn that off. */
export const useSpan = <A, E, R>(
  name: string,
  options: Tracer.SpanOptions,
  use: (span: Tracer.Span) => Of<A, E, R>
): Of<A, E, R> => Effect.useSpan(name, options, use)

export const withClock: {
  (clock: Clock.Clock): <A, E, R>(self: Of<A, E, R>) => Of<A, E, R>
  <A, E, R>(self: Of<A, E, R>, clock: Clock.Clock): Of<A, E, R>
} = Effect.provideService(Clock.Clock)

interface Timeout<B> {
  readonly duration: Duration.Input
  readonly onTimeout: () => B
}
export const timeoutFail: {
  <E2>(options: Timeout<E2>): <A, E, R>(self: Of<A, E, R>) => Of<A, E | E2, R>
  <A, E, R, E2>(self: Of<A, E, R>, options: Timeout<E2>): Of<A, E | E2, R>
} = dual(2, <A, E, R, E2>(self: Of<A, E, R>, { duration, onTimeout }: Timeout<E2>) =>
  Effect.timeoutOrElse(self, { duration, orElse: () => Effect.failSync(onTimeout) })
)
export const timeoutTo = <A, E, R, B>(
  self: Of<A, E, R>,
  { duration, onSuccess, onTimeout }: Timeout<B> & { readonly onSuccess: (value: A) => B }
): Of<B, E, R> => Effect.timeoutOrElse(Effect.map(self, onSuccess), { duration, orElse: () => Effect.sync(onTimeout) })

// In Effect 3 a fork inherits uninterruptibility. In Effect 4 it does not, unless asked.
const INHERIT = { uninterruptible: "inherit" } as const
export const fork = <A, E, R>(self: Of<A, E, R>): Of<Fiber.Fiber<A, E>, never, R> => Effect.forkChild(self, INHERIT)
export const forkIn = <A, E, R>(self: Of<A, E, R>, scope: Scope.Scope): Of<Fiber.Fiber<A, E>, never, R> =>
  Effect.forkIn(self, scope, INHERIT)
export const forkScoped = <A, E, R>(self: Of<A, E, R>): Of<Fiber.Fiber<A, E>, never, R | Scope.Scope> =>
  Effect.forkScoped(self, INHERIT)

export const forkDaemon = <A, E, R>(self: Of<A, E, R>): Of<Fiber.Fiber<A, E>, never, R> =>
  Effect.forkDetach(self, INHERIT)

export interface Latch extends Pick<Latches.Latch, "await" | "open" | "release"> {
  readonly whenOpen: <A, E, R>(self: Of<A, E, R>) => Of<A, E, R>
  readonly unsafeOpen: () => void
  readonly unsafeClose: () => void
}
export const unsafeMakeLatch = (open: boolean): Latch => {
  const latch = Latches.makeUnsafe(open)
  return {
    await: latch.await,
    open: latch.open,
    release: latch.release,
    whenOpen: (self) => latch.whenOpen(self),
    // `openUnsafe` would run the waiters at once, ahead of the fiber that opens. Effect 3 schedules them.
    unsafeOpen: () => void Effect.runFork(latch.open),
    unsafeClose: () => void latch.closeUnsafe()
  }
}
export const makeLatch = (open: boolean): Effect.Effect<Latch> => Effect.sync(() => unsafeMakeLatch(open))

type Yielded = Effect.Effect<unknown, unknown, unknown>
type Generated<Y extends Yielded, A> = Of<A, Effect.Error<Y>, Effect.Services<Y>>
export function gen<Y extends Yielded, A>(body: () => Generator<Y, A, never>): Generated<Y, A>
export function gen<Self, Y extends Yielded, A>(
  self: Self,
  body: (this: Self) => Generator<Y, A, never>
): Generated<Y, A>
export function gen(
  ...args: [() => Generator<Yielded, unknown, never>] | [unknown, () => Generator<Yielded, unknown, never>]
): Yielded {
  return args.length === 1 ? Effect.gen(args[0]) : Effect.gen({ self: args[0] }, args[1])
}

/** Effect 4 takes `captureStackTrace` apart from the options of the span. */
export const withSpan: {
  (name: string, options?: Tracer.SpanOptions): <A, E, R>(self: Of<A, E, R>) => Of<A, E, Exclude<R, Tracer.ParentSpan>>
  <A, E, R>(self: Of<A, E, R>, name: string, options?: Tracer.SpanOptions): Of<A, E, Exclude<R, Tracer.ParentSpan>>
} = dual(
  (args) => typeof args[0] !== "string",
  <A, E, R>(self: Of<A, E, R>, name: string, options?: Tracer.SpanOptions) =>
    Effect.withSpan(name, options, options)(self)
)
