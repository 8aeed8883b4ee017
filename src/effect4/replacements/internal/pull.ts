import * as Array from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Source } from "./source.js"

export { unwrap } from "effect/Stream"

const pullOf = <A, E>(source: Source<A, E>): Effect.Effect<Array.NonEmptyReadonlyArray<A>, E | Cause.Done> => {
  const pull: Effect.Effect<Array.NonEmptyReadonlyArray<A>, E | Cause.Done> = Effect.suspend(() => {
    const batch = source.take()
    if (batch && Array.isReadonlyArrayNonEmpty(batch)) return Effect.succeed(batch)
    const end = source.end()
    return end ? Effect.andThen(end, Cause.done()) : Effect.andThen(source.arrival, pull)
  })
  return pull
}

export const streamOf = <A, E, R>(open: Effect.Effect<Source<A, E>, never, R>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(
    Channel.fromTransformBracket((_upstream, _parent, scope) =>
      Effect.uninterruptible(
        Effect.flatMap(open, (source) => Effect.as(Scope.addFinalizerExit(scope, source.close), pullOf(source)))
      )
    )
  )
